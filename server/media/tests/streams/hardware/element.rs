//! Makes a GStreamer element out of x264 and a list of quirks.

use gstreamer::{self as gst, PadProbeReturn, PadProbeType, prelude::*};

pub(super) fn on_picture(pad: &gst::Pad, action: impl Fn() + Send + Sync + 'static) {
    pad.add_probe(PadProbeType::BUFFER, move |_, _| {
        action();
        PadProbeReturn::Ok
    });
}

pub(super) trait Quirks {
    const NAME: &str;
    /// With their defaults.
    const PROPERTIES: &[(&str, &str)];
    const SIGNALS: &[&str] = &[];
    const INPUT: &str = "video/x-raw";

    fn start(parts: &Parts);
}

/// The inside of a model.
pub(super) struct Parts {
    pub bin: gst::Bin,
    pub input: gst::Pad,
    pub x264: gst::Element,
    pub output: gst::Pad,
}

impl Parts {
    pub(super) fn assemble(bin: &gst::Bin, input_caps: &str) -> Self {
        let inside = format!(
            "capsfilter caps=\"{input_caps}\" ! x264enc name=x264 tune=zerolatency \
             speed-preset=superfast key-int-max=1000 option-string=scenecut=0 ! queue"
        );
        let inside = gst::parse::bin_from_description(&inside, true).unwrap();
        bin.add(&inside).unwrap();
        let [input, output] = ["sink", "src"].map(|name| inside.static_pad(name).unwrap());
        for pad in [&input, &output] {
            bin.add_pad(&gst::GhostPad::with_target(pad).unwrap()).unwrap();
        }
        Self { bin: bin.clone(), input, x264: inside.by_name("x264").unwrap(), output }
    }

    pub(super) fn property(&self, name: &str) -> String {
        self.bin.property(name)
    }

    /// Encodes like this, without asking what the next element takes.
    pub(super) fn fix_output(&self, profile: &str, level: Option<&str>) {
        let caps = gst::Caps::builder("video/x-h264")
            .field("stream-format", "byte-stream")
            .field("profile", profile)
            .field_if_some("level", level)
            .build();
        let queries = PadProbeType::QUERY_DOWNSTREAM | PadProbeType::PUSH;
        self.output.add_probe(queries, move |_, info| match info.query_mut().unwrap().view_mut() {
            gst::QueryViewMut::Caps(query) => {
                query.set_result(&caps);
                PadProbeReturn::Handled
            }
            _ => PadProbeReturn::Ok,
        });
    }

    pub(super) fn announce_profile(&self, profile: String) {
        self.output.add_probe(PadProbeType::EVENT_DOWNSTREAM, move |_, info| {
            if let Some(gst::EventView::Caps(event)) = info.event().map(|event| event.view()) {
                let mut caps = event.caps_owned();
                caps.make_mut().set("profile", &profile);
                info.data = Some(gst::PadProbeData::Event(gst::event::Caps::new(&caps)));
            }
            PadProbeReturn::Ok
        });
    }
}

/// A macro, since GLib's types cannot be generic.
macro_rules! register_model {
    ($quirks:ty) => {{
        use std::{collections::HashMap, sync::OnceLock};

        use gstreamer::{glib, subclass::prelude::*};

        glib::wrapper! {
            struct Element(ObjectSubclass<Model>) @extends gst::Bin, gst::Element, gst::Object;
        }

        #[derive(Default)]
        struct Model {
            properties: Mutex<HashMap<String, String>>,
            parts: Mutex<Option<Parts>>,
        }

        #[glib::object_subclass]
        impl ObjectSubclass for Model {
            const NAME: &str = <$quirks>::NAME;
            type Type = Element;
            type ParentType = gst::Bin;
        }

        impl ObjectImpl for Model {
            fn properties() -> &'static [glib::ParamSpec] {
                let text = |&(name, default): &(&str, &str)| {
                    glib::ParamSpecString::builder(name).default_value(default).build()
                };
                static ALL: OnceLock<Vec<glib::ParamSpec>> = OnceLock::new();
                ALL.get_or_init(|| <$quirks>::PROPERTIES.iter().map(text).collect())
            }

            fn signals() -> &'static [glib::subclass::Signal] {
                let action = |name: &&str| glib::subclass::Signal::builder(name).action().build();
                static ALL: OnceLock<Vec<glib::subclass::Signal>> = OnceLock::new();
                ALL.get_or_init(|| <$quirks>::SIGNALS.iter().map(action).collect())
            }

            fn set_property(&self, _: usize, value: &glib::Value, spec: &glib::ParamSpec) {
                self.properties.lock().insert(spec.name().to_owned(), value.get().unwrap());
            }

            fn property(&self, _: usize, spec: &glib::ParamSpec) -> glib::Value {
                let set = self.properties.lock().get(spec.name()).map(ToValue::to_value);
                set.unwrap_or_else(|| spec.default_value().clone())
            }

            fn constructed(&self) {
                self.parent_constructed();
                let parts = Parts::assemble(self.obj().upcast_ref(), <$quirks>::INPUT);
                *self.parts.lock() = Some(parts);
            }
        }

        impl ElementImpl for Model {
            fn metadata() -> Option<&'static gst::subclass::ElementMetadata> {
                static DATA: OnceLock<gst::subclass::ElementMetadata> = OnceLock::new();
                Some(DATA.get_or_init(|| {
                    gst::subclass::ElementMetadata::new("Model", "Encoder", "For tests", "Tapetum")
                }))
            }

            fn change_state(
                &self,
                change: gst::StateChange,
            ) -> Result<gst::StateChangeSuccess, gst::StateChangeError> {
                if let Some(parts) = self.parts.lock().take() {
                    <$quirks>::start(&parts);
                }
                self.parent_change_state(change)
            }
        }

        impl GstObjectImpl for Model {}
        impl BinImpl for Model {}

        gst::Element::register(None, <$quirks>::NAME, gst::Rank::NONE, Element::static_type())
            .unwrap();
    }};
}

pub(super) use register_model;
