//! Each line is a request: a whole envelope from a stranger, or an operation from the admin.
#![no_main]

#[path = "../../../server/onvif/tests/services/camera.rs"]
mod camera;
#[expect(dead_code)]
#[path = "../../../server/onvif/tests/services/client.rs"]
mod client;
#[expect(dead_code)]
#[path = "../../../server/onvif/tests/services/messages.rs"]
mod messages;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let mut runtime = tokio::runtime::Builder::new_current_thread();
    runtime.enable_time().start_paused(true).build().unwrap().block_on(async {
        let mut client = client::Client::new();
        for line in input.split(|&byte| byte == b'\n').filter(|line| !line.is_empty()).take(8) {
            let answer = match line.starts_with(b"<Envelope") {
                true => client.as_user("").send(line).await,
                false => client.call(&String::from_utf8_lossy(line)).await,
            };
            assert_eq!(answer.all("Fault/Reason/Text").is_empty(), answer.status == 200);
            if !answer.all("SubscriptionReference/Address").is_empty() {
                client.path = answer.subscription_path();
            }
        }
    });
});
