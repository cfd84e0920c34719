//! The Device and Device IO services: identity, clock and maintenance.

use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::tz::TimeZone;

use super::{Call, Listing, Operation, Reply, Service, admin, anyone, empty_list, viewer};
use crate::namespaces;
use crate::part::SOURCE_TOKEN;
use crate::xml::{Element, Field, element, leaf};
use crate::{Change, Fault};

pub(crate) const DEVICE_PATH: &str = "/onvif/device_service";
pub(super) const IO_PATH: &str = "/onvif/deviceio_service";

/// A requested time this close to ours is taken as already set.
const CLOCK_AGREEMENT_S: u64 = 2;

pub(super) const OPERATIONS: &[Operation] = &[
    anyone("GetServiceCapabilities", |call| Ok(vec![device_capabilities(call)])),
    anyone("GetWsdlUrl", |_| Ok(vec![leaf("WsdlUrl", "https://www.onvif.org/specs/")])),
    anyone("GetEndpointReference", get_endpoint_reference),
    anyone("GetSystemDateAndTime", get_date_and_time),
    viewer("GetDeviceInformation", get_information),
    viewer("GetRelayOutputs", empty_list),
    admin("SetSystemDateAndTime", set_date_and_time),
    admin("SetSystemFactoryDefault", reset),
    admin("SystemReboot", reboot),
];

pub(super) static IO_SERVICE: Service = Service {
    namespace: namespaces::DEVICE_IO,
    listing: Some(Listing { path: IO_PATH, capabilities: io_capabilities }),
    groups: &[&[
        anyone("GetServiceCapabilities", |call| Ok(vec![io_capabilities(call)])),
        viewer("GetVideoSources", |_| Ok(vec![leaf("Token", SOURCE_TOKEN)])),
        viewer("GetVideoOutputs", empty_list),
        viewer("GetAudioSources", empty_list),
        viewer("GetAudioOutputs", empty_list),
        viewer("GetDigitalInputs", empty_list),
    ]],
};

pub(super) fn device_capabilities(call: &Call) -> Element {
    let network = element("tds:Network")
        .attribute("IPVersion6", true)
        .flags(&["IPFilter", "ZeroConfiguration", "DynDNS", "HostnameFromDHCP"], false)
        .attribute("NTP", 0);
    let security = element("tds:Security")
        .attribute("TLS1.2", call.camera.ports().https.is_some())
        .flags(&["UsernameToken", "HttpDigest", "DefaultAccessPolicy"], true);
    let system = element("tds:System")
        .flags(&["DiscoveryResolve", "DiscoveryBye"], true)
        .flags(&["RemoteDiscovery", "SystemBackup", "SystemLogging", "FirmwareUpgrade"], false);
    element("tds:Capabilities").children([network, security, system])
}

fn io_capabilities(_: &Call) -> Element {
    element("tmd:Capabilities").attribute("VideoSources", 1)
}

fn get_endpoint_reference(call: &Call) -> Reply {
    Ok(vec![leaf("GUID", format!("urn:uuid:{}", call.camera.identity().uuid))])
}

fn get_information(call: &Call) -> Reply {
    let identity = call.camera.identity();
    Ok(vec![
        leaf("Manufacturer", identity.manufacturer),
        leaf("Model", &identity.model),
        leaf("FirmwareVersion", identity.firmware_version),
        leaf("SerialNumber", identity.uuid),
        leaf("HardwareId", identity.model),
    ])
}

fn get_date_and_time(call: &Call) -> Reply {
    let rule = &call.configuration.time_zone;
    let zone = TimeZone::posix(rule).unwrap_or(TimeZone::UTC);
    let now = call.clock.wall();
    Ok(vec![
        element("SystemDateAndTime")
            .leaf("tt:DateTimeType", clock_mode(call))
            .leaf("tt:DaylightSavings", zone.to_offset_info(now).dst().is_dst())
            .child(element("tt:TimeZone").leaf("tt:TZ", rule))
            .child(date_time("tt:UTCDateTime", TimeZone::UTC.to_datetime(now)))
            .child(date_time("tt:LocalDateTime", zone.to_datetime(now))),
    ])
}

fn clock_mode(call: &Call) -> &'static str {
    if call.camera.clock_is_synchronised() { "NTP" } else { "Manual" }
}

fn date_time(name: &str, at: DateTime) -> Element {
    let time = element("tt:Time")
        .leaf("tt:Hour", at.hour())
        .leaf("tt:Minute", at.minute())
        .leaf("tt:Second", at.second());
    let date = element("tt:Date")
        .leaf("tt:Year", at.year())
        .leaf("tt:Month", at.month())
        .leaf("tt:Day", at.day());
    element(name).child(time).child(date)
}

/// The time zone is ours to set. The clock is the operating system's, so a request succeeds only
/// if it leaves the clock as it is.
fn set_date_and_time(call: &Call) -> Reply {
    let keeps_clock = match call.arguments.required_text("DateTimeType")? {
        mode if mode != clock_mode(call) => false,
        "Manual" => match call.arguments.get("UTCDateTime") {
            Some(wanted) => {
                let offset = read_utc(wanted)?.duration_since(call.clock.wall());
                offset.as_secs().unsigned_abs() <= CLOCK_AGREEMENT_S
            }
            None => true,
        },
        _ => true,
    };
    if !keeps_clock {
        return Err(Fault::not_implemented("setting the operating system's clock"));
    }
    let Some(rule) = call.arguments.get("TimeZone").and_then(|zone| zone.text_of("TZ")) else {
        return Ok(Vec::new());
    };
    if TimeZone::posix(rule).is_err() {
        let reason = "the time zone must be a POSIX rule such as CET-1CEST,M3.5.0,M10.5.0/3";
        return Err(Fault::invalid("ter:InvalidTimeZone", reason));
    }
    call.change(|configuration| {
        rule.clone_into(&mut configuration.time_zone);
        Ok(())
    })
}

fn read_utc(field: Field) -> Result<Timestamp, Fault> {
    let read = || {
        let (date, time) = (field.get("Date")?, field.get("Time")?);
        let part = |parent: Field, name| parent.number::<i8>(name).ok().flatten();
        let at = DateTime::new(
            date.number("Year").ok()??,
            part(date, "Month")?,
            part(date, "Day")?,
            part(time, "Hour")?,
            part(time, "Minute")?,
            part(time, "Second")?,
            0,
        );
        TimeZone::UTC.to_timestamp(at.ok()?).ok()
    };
    read().ok_or_else(|| Fault::invalid("ter:InvalidDateTime", "UTCDateTime is not a real time"))
}

/// A hard reset would have to remove the accounts and leave the camera open or unreachable.
fn reset(call: &Call) -> Reply {
    if call.arguments.required_text("FactoryDefault")? != "Soft" {
        return Err(Fault::not_implemented("a reset other than Soft"));
    }
    call.ask(Change::ResetSettings)
}

fn reboot(call: &Call) -> Reply {
    call.ask(Change::Restart)?;
    Ok(vec![leaf("Message", "Restarting")])
}
