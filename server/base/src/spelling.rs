//! Suggestions for misspelt keys.

/// Rewrites serde's "unknown field `a`, expected one of ..." with the likeliest name.
/// Any other message comes back as it was.
pub fn with_suggestion(message: &str) -> String {
    if !message.starts_with("unknown field") && !message.starts_with("unknown variant") {
        return message.to_owned();
    }
    let Some((written, expected)) = message.rsplit_once(", expected") else {
        return message.to_owned();
    };
    let typed = written.split('`').nth(1).unwrap_or_default();
    match nearest(typed, expected.split('`').skip(1).step_by(2)) {
        Some(name) => format!("{written}; did you mean `{name}`?"),
        None => message.to_owned(),
    }
}

pub(crate) fn nearest<'a>(typed: &str, names: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let typed: String = typed.to_lowercase().chars().take(64).collect();
    names
        .map(|name| (strsim::jaro_winkler(&typed, name), name))
        .filter(|&(likeness, _)| likeness > 0.8)
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map(|(_, name)| name)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_near_miss_gets_a_suggestion() {
        assert_eq!(
            with_suggestion("unknown field `Adress`, expected `address` or `tls_address`"),
            "unknown field `Adress`; did you mean `address`?"
        );
        let far = "unknown field `zzz`, expected `address` or `tls_address`";
        assert_eq!(with_suggestion(far), far);
    }
}
