//! Topic expressions, by which a subscriber chooses events.

use crate::Fault;
use crate::xml::Field;

const MAX_EXPRESSION_BYTES: usize = 2048;

/// Alternatives joined by `|`, such as `tns1:RuleEngine//.`. An empty filter passes everything.
#[derive(Clone, Debug, Default)]
pub(crate) struct Filter(String);

impl Filter {
    pub(super) fn new(expression: &str) -> Self {
        Self(expression.to_owned())
    }

    pub(crate) fn read(filter: Option<Field>) -> Result<Self, Fault> {
        let refused = |reason: &str| Fault::invalid("wsnt:InvalidFilterFault", reason);
        let mut alternatives = Vec::new();
        for part in filter.iter().flat_map(|filter| filter.elements()) {
            match part.name() {
                _ if part.text().is_empty() => {}
                "TopicExpression" => alternatives.push(part.text()),
                _ => return Err(refused("events can be filtered by TopicExpression only")),
            }
        }
        let expression = alternatives.join("|");
        if expression.len() > MAX_EXPRESSION_BYTES {
            return Err(refused(&format!("the filter exceeds {MAX_EXPRESSION_BYTES} bytes")));
        }
        Ok(Self(expression))
    }

    pub(crate) fn into_expression(self) -> String {
        self.0
    }

    pub(super) fn passes(&self, topic: &str) -> bool {
        self.0.is_empty() || self.0.split('|').any(|pattern| matches(pattern.trim(), topic))
    }
}

/// Prefixes are ignored: all our topics are in one namespace, and clients often fail to declare it.
fn matches(pattern: &str, topic: &str) -> bool {
    let subtree = pattern.strip_suffix("//.").or_else(|| pattern.strip_suffix("//*"));
    let mut steps = topic.split('/');
    let path_matches = subtree.unwrap_or(pattern).split('/').all(|wanted| {
        let wanted = wanted.rsplit(':').next().unwrap_or(wanted);
        steps.next().is_some_and(|step| wanted == "*" || wanted == step)
    });
    path_matches && (subtree.is_some() || steps.next().is_none())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn expressions_select_topics_subtrees_and_alternatives() {
        let topic = "RuleEngine/CellMotionDetector/Motion";
        for (expression, passes) in [
            ("", true),
            ("tns1:RuleEngine/CellMotionDetector/Motion", true),
            ("other:RuleEngine//.", true),
            ("tns1:RuleEngine/*/Motion", true),
            ("tns1:VideoSource//. | tns1:RuleEngine/CellMotionDetector//.", true),
            ("tns1:RuleEngine", false),
            ("tns1:Rule//.", false),
            ("tns1:RuleEngine/CellMotionDetector/Motion/More", false),
        ] {
            assert_eq!(Filter::new(expression).passes(topic), passes, "{expression}");
        }
    }
}
