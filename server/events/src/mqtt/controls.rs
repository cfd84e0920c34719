//! The settings that have topics of their own.

pub(super) struct MqttControl {
    pub(super) name: &'static str,
    pub(super) label: &'static str,
    pub(super) section: &'static str,
    pub(super) key: &'static str,
}

pub(super) const CONTROLS: [MqttControl; 5] = [
    MqttControl { name: "privacy", label: "Privacy", section: "privacy", key: "blank" },
    MqttControl {
        name: "motion_detection",
        label: "Motion detection",
        section: "motion",
        key: "enabled",
    },
    MqttControl { name: "day_night", label: "Day and night", section: "day_night", key: "mode" },
    MqttControl { name: "sensor_mode", label: "Sensor mode", section: "sensor", key: "mode" },
    MqttControl { name: "recording", label: "Recording", section: "recording", key: "mode" },
];
