//! Writing requests and reading replies. The end-to-end tests use this file too.

const PREFIXES: [(&str, &str); 10] = [
    ("tds", "http://www.onvif.org/ver10/device/wsdl"),
    ("tmd", "http://www.onvif.org/ver10/deviceIO/wsdl"),
    ("trt", "http://www.onvif.org/ver10/media/wsdl"),
    ("tr2", "http://www.onvif.org/ver20/media/wsdl"),
    ("timg", "http://www.onvif.org/ver20/imaging/wsdl"),
    ("tev", "http://www.onvif.org/ver10/events/wsdl"),
    ("tt", "http://www.onvif.org/ver10/schema"),
    ("wsnt", "http://docs.oasis-open.org/wsn/b-2"),
    ("wsa", "http://www.w3.org/2005/08/addressing"),
    ("s", "http://www.w3.org/2003/05/soap-envelope"),
];

pub(crate) fn envelope(header: &str, body: &str) -> String {
    let prefixes = PREFIXES.map(|(prefix, namespace)| format!(" xmlns:{prefix}='{namespace}'"));
    format!(
        "<s:Envelope{}><s:Header>{header}</s:Header><s:Body>{body}</s:Body></s:Envelope>",
        prefixes.concat()
    )
}

/// Each operation's least role and a request for it.
pub(crate) fn samples() -> Vec<(&'static str, &'static str)> {
    let lines = include_str!("../requests.txt").lines().filter(|line| !line.starts_with('#'));
    lines.map(|line| line.split_once(' ').unwrap()).collect()
}

#[derive(Debug)]
pub(crate) struct Answer {
    pub(crate) status: u16,
    pub(crate) xml: String,
}

impl Answer {
    #[track_caller]
    pub(crate) fn ok(self) -> Self {
        assert_eq!(self.status, 200, "{}", self.xml);
        self
    }

    /// Asserts a SOAP 1.2 fault with this subcode, and gives its reason.
    #[track_caller]
    pub(crate) fn fault(self, subcode: &str) -> String {
        let codes = self.all("Value");
        assert!(self.status >= 400 && codes.iter().any(|code| code.ends_with(subcode)), "{self:?}");
        self.one("Fault/Reason/Text")
    }

    /// The texts at the end of a path of local names, such as `Resolution/Width` or
    /// `Profiles@token`, anywhere in the reply.
    pub(crate) fn all(&self, path: &str) -> Vec<String> {
        let (path, attribute) = path.split_once('@').map_or((path, None), |(p, a)| (p, Some(a)));
        let document = roxmltree::Document::parse(&self.xml).expect("the reply is XML");
        let found = document.descendants().filter(|node| {
            let mut names = node.ancestors().map(|node| node.tag_name().name());
            path.rsplit('/').all(|step| names.next() == Some(step))
        });
        let text = |node: roxmltree::Node| match attribute {
            Some(name) => node.attribute(name).map(String::from),
            None => Some(node.text().unwrap_or_default().to_owned()),
        };
        found.filter_map(text).collect()
    }

    #[track_caller]
    pub(crate) fn one(&self, path: &str) -> String {
        let first = self.all(path).into_iter().next();
        first.unwrap_or_else(|| panic!("no {path} in {}", self.xml))
    }

    /// The path of the subscription that this reply made.
    pub(crate) fn subscription_path(&self) -> String {
        let address = self.one("SubscriptionReference/Address");
        address[address.find("/onvif").unwrap()..].to_owned()
    }
}
