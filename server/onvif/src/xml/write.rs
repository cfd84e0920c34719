use std::fmt::Display;

/// An element under construction. Unless it is [`unqualified`](Self::unqualified), a name without
/// a prefix gets that of the service that answers, so Media and Media2 can share their replies.
#[derive(Clone, Debug)]
pub(crate) struct Element {
    name: String,
    takes_service_prefix: bool,
    attributes: Vec<(String, String)>,
    text: String,
    children: Vec<Element>,
}

pub(crate) fn element(name: &str) -> Element {
    Element {
        name: name.to_owned(),
        takes_service_prefix: !name.contains(':'),
        attributes: Vec::new(),
        text: String::new(),
        children: Vec::new(),
    }
}

pub(crate) fn leaf(name: &str, text: impl Display) -> Element {
    element(name).text(text)
}

impl Element {
    pub(crate) fn unqualified(mut self) -> Self {
        self.takes_service_prefix = false;
        self
    }

    pub(crate) fn attribute(mut self, name: &str, value: impl Display) -> Self {
        self.attributes.push((name.to_owned(), value.to_string()));
        self
    }

    /// Gives each of the attributes `names` the same value.
    pub(crate) fn flags(self, names: &[&str], value: bool) -> Self {
        names.iter().fold(self, |element, name| element.attribute(name, value))
    }

    pub(crate) fn text(mut self, text: impl Display) -> Self {
        self.text = text.to_string();
        self
    }

    pub(crate) fn child(mut self, child: Element) -> Self {
        self.children.push(child);
        self
    }

    pub(crate) fn children(mut self, children: impl IntoIterator<Item = Element>) -> Self {
        self.children.extend(children);
        self
    }

    pub(crate) fn leaf(self, name: &str, text: impl Display) -> Self {
        self.child(leaf(name, text))
    }

    /// One child called `name` for each text.
    pub(crate) fn leaves(self, name: &str, texts: impl IntoIterator<Item: Display>) -> Self {
        self.children(texts.into_iter().map(|text| leaf(name, text)))
    }

    pub(crate) fn to_document(&self, service_prefix: &str) -> String {
        let mut document = String::from(r#"<?xml version="1.0" encoding="UTF-8"?>"#);
        self.write(service_prefix, &mut document);
        document
    }

    fn write(&self, service_prefix: &str, out: &mut String) {
        let prefix = if self.takes_service_prefix { [service_prefix, ":"] } else { ["", ""] };
        out.extend(["<", prefix[0], prefix[1], &self.name]);
        for (name, value) in &self.attributes {
            out.extend([" ", name, "=\"", &escape(value), "\""]);
        }
        out.extend([">", &escape(&self.text)]);
        for child in &self.children {
            child.write(service_prefix, out);
        }
        out.extend(["</", prefix[0], prefix[1], &self.name, ">"]);
    }
}

/// XML 1.0 has no way to write most control characters, so they are replaced.
fn escape(text: &str) -> String {
    let forbidden = |c| matches!(c, '\0'..='\x08' | '\x0b' | '\x0c' | '\x0e'..='\x1f' | '\u{fffe}' | '\u{ffff}');
    quick_xml::escape::escape(text.replace(forbidden, "\u{fffd}")).into_owned()
}
