//! A datagram gets silence, or a small reply that is well formed.
#![no_main]

use tapetum_onvif::{Announcement, Announcer};

libfuzzer_sys::fuzz_target!(|datagram: &[u8]| {
    let camera = Announcement {
        endpoint: "urn:uuid:7".into(),
        scopes: vec!["onvif://www.onvif.org/Profile/Streaming".into()],
        service_url: "http://192.0.2.7/onvif/device_service".into(),
    };
    if let Some(reply) = Announcer::new(1).answer(datagram, &camera) {
        roxmltree::Document::parse(&reply).unwrap();
        assert!(reply.len() < 4096);
    }
});
