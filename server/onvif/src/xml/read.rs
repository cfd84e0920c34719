use std::str::FromStr;

use roxmltree::{Document, Node, ParsingOptions};

use crate::Fault;

/// The largest request. The biggest real ones, which set a mask, are a few kilobytes.
pub const MAX_BODY_BYTES: usize = 64 * 1024;
const MAX_DEPTH: usize = 32;
const MAX_NODES: u32 = 4096;

/// Parses a request. Document type declarations, and with them entities, are refused.
pub(crate) fn parse(body: &[u8]) -> Result<Document<'_>, Fault> {
    if body.len() > MAX_BODY_BYTES {
        return Err(Fault::malformed(format!("the request exceeds {MAX_BODY_BYTES} bytes")));
    }
    let text = str::from_utf8(body).map_err(|_| Fault::malformed("the request is not UTF-8"))?;
    // Clients written in C sometimes count the string's terminator.
    let text = text.trim_matches(|c: char| c == '\0' || c.is_ascii_whitespace());
    let options = ParsingOptions { nodes_limit: MAX_NODES, ..ParsingOptions::default() };
    let document = Document::parse_with_options(text, options).map_err(|error| {
        Fault::malformed(match error {
            roxmltree::Error::NodesLimitReached => format!("the XML exceeds {MAX_NODES} nodes"),
            roxmltree::Error::DtdDetected => "SOAP forbids a document type declaration".into(),
            _ => format!("the XML is not well formed at {}", error.pos()),
        })
    })?;
    let too_deep = |node: Node| node.ancestors().filter(Node::is_element).nth(MAX_DEPTH).is_some();
    if document.descendants().any(too_deep) {
        return Err(Fault::malformed(format!("the XML is nested more than {MAX_DEPTH} deep")));
    }
    Ok(document)
}

/// A type whose values ONVIF spells as fixed words.
pub(crate) trait Keyword: Copy + PartialEq + 'static {
    const WORDS: &[(&'static str, Self)];

    fn word(self) -> &'static str {
        let found = Self::WORDS.iter().find(|(_, value)| *value == self);
        let (word, _) = found.expect("every value has a word");
        word
    }

    fn words() -> impl Iterator<Item = &'static str> {
        Self::WORDS.iter().map(|(word, _)| *word)
    }

    fn from_word(name: &str, word: &str) -> Result<Self, Fault> {
        let found = Self::WORDS.iter().find(|(known, _)| known.eq_ignore_ascii_case(word));
        found.map(|(_, value)| *value).ok_or_else(|| {
            let choices = Self::words().collect::<Vec<_>>().join(", ");
            Fault::refused(format!("{name} must be one of {choices}"))
        })
    }
}

impl Keyword for bool {
    const WORDS: &[(&'static str, Self)] =
        &[("true", true), ("false", false), ("1", true), ("0", false)];
}

/// An element of a request. Arguments are found by local name, because clients often put them in
/// the wrong namespace; [`qualified`](Self::qualified) is for where the namespace matters.
#[derive(Clone, Copy)]
pub(crate) struct Field<'a>(Node<'a, 'a>);

impl<'a> Field<'a> {
    pub(crate) fn root(document: &'a Document<'a>) -> Self {
        Self(document.root_element())
    }

    pub(crate) fn name(self) -> &'a str {
        self.0.tag_name().name()
    }

    pub(crate) fn namespace(self) -> &'a str {
        self.0.tag_name().namespace().unwrap_or_default()
    }

    pub(crate) fn resolve_prefix(self, prefix: Option<&str>) -> Option<&'a str> {
        self.0.lookup_namespace_uri(prefix)
    }

    pub(crate) fn elements(self) -> impl Iterator<Item = Self> {
        self.0.children().filter(Node::is_element).map(Self)
    }

    pub(crate) fn all(self, name: &str) -> impl Iterator<Item = Self> {
        self.elements().filter(move |field| field.name() == name)
    }

    pub(crate) fn get(self, name: &str) -> Option<Self> {
        self.all(name).next()
    }

    pub(crate) fn qualified(self, namespace: &str, name: &str) -> Option<Self> {
        self.all(name).find(|field| field.namespace() == namespace)
    }

    pub(crate) fn require(self, name: &str) -> Result<Self, Fault> {
        self.get(name).ok_or_else(|| Fault::bad_argument(format!("{name} is missing")))
    }

    /// The text as sent, with any space around it.
    pub(crate) fn verbatim(self) -> &'a str {
        self.0.text().unwrap_or_default()
    }

    pub(crate) fn text(self) -> &'a str {
        self.verbatim().trim()
    }

    /// The text of a child. An empty child counts as absent.
    pub(crate) fn text_of(self, name: &str) -> Option<&'a str> {
        self.get(name).map(Self::text).filter(|text| !text.is_empty())
    }

    pub(crate) fn required_text(self, name: &str) -> Result<&'a str, Fault> {
        self.require(name).map(Self::text)
    }

    pub(crate) fn attribute(self, name: &str) -> Option<&'a str> {
        self.0.attributes().find(|found| found.name() == name).map(|found| found.value())
    }

    pub(crate) fn token(self) -> &'a str {
        self.attribute("token").unwrap_or_default()
    }

    pub(crate) fn number<T: FromStr>(self, name: &str) -> Result<Option<T>, Fault> {
        self.text_of(name).map(|text| number(name, text)).transpose()
    }

    pub(crate) fn number_attribute<T: FromStr>(self, name: &str) -> Result<Option<T>, Fault> {
        self.attribute(name).map(|text| number(name, text)).transpose()
    }

    pub(crate) fn keyword<T: Keyword>(self, name: &str) -> Result<Option<T>, Fault> {
        self.text_of(name).map(|word| T::from_word(name, word)).transpose()
    }

    pub(crate) fn keyword_attribute<T: Keyword>(self, name: &str) -> Result<Option<T>, Fault> {
        self.attribute(name).map(|word| T::from_word(name, word)).transpose()
    }
}

fn number<T: FromStr>(name: &str, text: &str) -> Result<T, Fault> {
    let parsed = text.trim().parse().ok();
    parsed.ok_or_else(|| Fault::bad_argument(format!("{name} is not a number that it can hold")))
}
