//! Settings as JSON: merge patches, paths and differences.

use serde_json::Value;

pub(super) fn join(parent: &str, name: &str) -> String {
    let dot = if parent.is_empty() || name.is_empty() { "" } else { "." };
    format!("{parent}{dot}{name}")
}

/// `masks[2].points` becomes `masks[].points`.
pub(super) fn pattern(path: &str) -> String {
    let mut in_index = false;
    let outside_index = |&character: &char| {
        let was_in_index = in_index;
        in_index = character == '[' || (in_index && character != ']');
        !(was_in_index && in_index)
    };
    path.chars().filter(outside_index).collect()
}

/// Equality in which 2 and 2.0 are one number.
pub(super) fn same(a: &Value, b: &Value) -> bool {
    match (a, b) {
        (Value::Number(a), Value::Number(b)) => a.as_f64() == b.as_f64(),
        (Value::Array(a), Value::Array(b)) => {
            a.len() == b.len() && a.iter().zip(b).all(|(a, b)| same(a, b))
        }
        (Value::Object(a), Value::Object(b)) => {
            a.len() == b.len() && a.iter().all(|(key, a)| b.get(key).is_some_and(|b| same(a, b)))
        }
        _ => a == b,
    }
}

/// RFC 7396, except that `null` restores the default instead of removing the key, which is
/// what removal means in a document whose every key is always present.
pub(super) fn merge(target: &mut Value, patch: &Value, default: &Value) {
    let Value::Object(members) = patch else {
        *target = if patch.is_null() { default.clone() } else { patch.clone() };
        return;
    };
    if !target.is_object() {
        *target = Value::Object(Default::default());
    }
    for (key, member) in members {
        merge(&mut target[key], member, &default[key]);
    }
}

pub(super) fn children<'a>(path: &str, value: &'a Value) -> Vec<(String, Step<'a>, &'a Value)> {
    match value {
        Value::Object(members) => {
            members.iter().map(|(key, member)| (join(path, key), Step::Key(key), member)).collect()
        }
        Value::Array(items) => (0..)
            .zip(items)
            .map(|(at, item)| (format!("{path}[{at}]"), Step::Index(at), item))
            .collect(),
        _ => Vec::new(),
    }
}

pub(super) enum Step<'a> {
    Key(&'a str),
    Index(usize),
}

/// Visits every value of `after` that differs from `before`, containers before their contents.
pub(super) fn visit_changes<E>(
    path: &str,
    before: &Value,
    after: &Value,
    visit: &mut impl FnMut(&str, &Value, &Value) -> Result<(), E>,
) -> Result<(), E> {
    if same(before, after) {
        return Ok(());
    }
    visit(path, before, after)?;
    children(path, after).into_iter().try_for_each(|(path, step, after)| {
        let before = match step {
            Step::Key(key) => &before[key],
            Step::Index(at) => &before[at],
        };
        visit_changes(&path, before, after, visit)
    })
}

/// Visits every value, and lets `visit` rewrite it.
pub(super) fn rewrite(path: &str, value: &mut Value, visit: &mut impl FnMut(&str, &mut Value)) {
    visit(path, value);
    match value {
        Value::Object(members) => {
            members.iter_mut().for_each(|(key, member)| rewrite(&join(path, key), member, visit));
        }
        Value::Array(items) => {
            (0..).zip(items).for_each(|(at, item)| rewrite(&format!("{path}[{at}]"), item, visit));
        }
        _ => {}
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn a_patch_merges_objects_replaces_lists_and_restores_defaults() {
        let mut target = json!({"a": {"b": 1, "c": 2, "d": [1, 2]}});
        let patch = json!({"a": {"b": null, "d": [3], "unknown": null}});
        merge(&mut target, &patch, &json!({"a": {"b": 9, "c": 9, "d": []}}));
        assert_eq!(target, json!({"a": {"b": 9, "c": 2, "d": [3], "unknown": null}}));
    }

    #[test]
    fn patterns_drop_list_positions() {
        assert_eq!(pattern("privacy.masks[12].points[0][1]"), "privacy.masks[].points[][]");
    }
}
