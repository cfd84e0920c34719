//! MQTT: events and states go out, commands come in.

mod commands;
mod controls;
mod home_assistant;
mod topics;

use std::{collections::BTreeMap, sync::Arc, time::Duration};

use anyhow::Context;
use rumqttc::{
    AsyncClient, EventLoop, LastWill, MqttOptions, Packet, Publish, PublishOptions, QoS,
    TlsConfiguration, Transport,
};
use tapetum_base::shutdown::StopSignal;
use tokio::sync::mpsc;

use self::topics::{OFFLINE, Topics};
use super::{Event, Follower, Outlets, RemoteSettings, report::Report};
use crate::{MqttSettings, outbound, trust};

const KEEP_ALIVE_S: u16 = 20;
const MAX_PACKET_BYTES: usize = 256 << 10;
const MAX_WAITING_COMMANDS: usize = 32;
const FAREWELL_DEADLINE: Duration = Duration::from_secs(2);

/// Connects as the settings say, and afresh whenever they change.
pub async fn run_mqtt(
    outlets: Arc<Outlets>,
    remote: Arc<dyn RemoteSettings>,
    mut stop: StopSignal,
) {
    let mut backlog = None;
    while !stop.is_raised() {
        let settings = outlets.settings.borrow().mqtt.clone();
        let mut watch = outlets.settings.clone();
        let mut outdated = std::pin::pin!(async {
            tokio::select! {
                _ = watch.wait_for(|now| now.mqtt != settings) => {}
                () = stop.raised() => {}
            }
        });
        let report = Report::default();
        *outlets.mqtt.lock() = settings.enabled.then(|| report.clone());
        if !settings.enabled {
            backlog = None;
            outdated.await;
            continue;
        }
        let backlog = backlog.get_or_insert_with(|| Backlog {
            events: outlets.events.follow().1,
            unconfirmed: None,
        });
        let mut failures = 0;
        let topics = Topics::new(&settings, &outlets.camera_id);
        while let Err(error) =
            connection(&outlets, &*remote, &topics, backlog, &report, &mut failures, &mut outdated)
                .await
        {
            report.note("the MQTT broker", Err(error.to_string()));
            failures += 1;
            if tokio::time::timeout(outbound::retry_delay(failures), &mut outdated).await.is_ok() {
                break;
            }
        }
    }
}

/// Events that the broker has yet to confirm. They outlast a connection.
struct Backlog {
    events: Follower,
    unconfirmed: Option<Event>,
}

/// Serves one connection until it fails, or is `outdated` and ends in good order.
async fn connection(
    outlets: &Outlets,
    remote: &dyn RemoteSettings,
    topics: &Topics<'_>,
    backlog: &mut Backlog,
    report: &Report,
    failures: &mut u32,
    outdated: &mut (impl Future<Output = ()> + Unpin),
) -> anyhow::Result<()> {
    let (client, mut network) = AsyncClient::builder(options(topics)).capacity(8).try_build()?;
    tokio::select! {
        connected = network.poll() => drop(connected?),
        () = &mut *outdated => return Ok(()),
    }
    report.note("the MQTT broker", Ok(()));
    let (arrivals, inbox) = mpsc::channel(MAX_WAITING_COMMANDS);
    let mut pumping = std::pin::pin!(pump(&mut network, arrivals));
    let mut session = BrokerSession { outlets, remote, topics, client, retained: BTreeMap::new() };
    tokio::select! {
        failure = &mut pumping => return failure,
        failure = session.serve(backlog, inbox, failures) => return failure,
        () = outdated => {}
    }
    let farewell = async { tokio::join!(session.leave(), pumping) };
    let _ = tokio::time::timeout(FAREWELL_DEADLINE, farewell).await;
    Ok(())
}

fn options(topics: &Topics) -> MqttOptions {
    let MqttSettings { host, port, tls, username, password, .. } = topics.settings;
    let mut options = MqttOptions::new(topics.unique_name(), (host.as_str(), *port));
    options.set_keep_alive(KEEP_ALIVE_S).set_max_packet_size(MAX_PACKET_BYTES, MAX_PACKET_BYTES);
    options.set_last_will(LastWill::new(topics.availability(), OFFLINE, QoS::AtLeastOnce, true));
    if !username.is_empty() {
        options.set_credentials(username, password.clone());
    }
    if *tls {
        let config = TlsConfiguration::Rustls(trust::tls_config());
        options.set_transport(Transport::tls_with_config(config));
    }
    options
}

/// Drives the socket. It never waits for the session, which in turn waits for it.
async fn pump(network: &mut EventLoop, arrivals: mpsc::Sender<Publish>) -> anyhow::Result<()> {
    loop {
        match network.poll().await? {
            // A retained command would be obeyed again at every connection.
            rumqttc::Event::Incoming(Packet::Publish(message)) if !message.retain => {
                let dropped = |_| tracing::debug!("MQTT commands come too fast; one was dropped");
                arrivals.try_send(message).unwrap_or_else(dropped);
            }
            rumqttc::Event::Outgoing(rumqttc::Outgoing::Disconnect) => return Ok(()),
            _ => {}
        }
    }
}

struct BrokerSession<'a> {
    outlets: &'a Outlets,
    remote: &'a dyn RemoteSettings,
    topics: &'a Topics<'a>,
    client: AsyncClient,
    /// What the broker holds from this connection, by topic.
    retained: BTreeMap<String, String>,
}

impl BrokerSession<'_> {
    async fn serve(
        &mut self,
        backlog: &mut Backlog,
        mut inbox: mpsc::Receiver<Publish>,
        failures: &mut u32,
    ) -> anyhow::Result<()> {
        if self.topics.settings.commands {
            self.client.subscribe(self.topics.command("#"), QoS::AtLeastOnce).await?;
        }
        let mut settings = self.outlets.settings.clone();
        settings.mark_unchanged();
        loop {
            let name = settings.borrow().camera_name.clone();
            self.retain(home_assistant::announcements(&name, self.remote, self.topics)).await?;
            self.retain(self.topics.states(&self.outlets.events, self.remote)).await?;
            *failures = 0;
            if let Some(event) = &backlog.unconfirmed {
                self.publish(&self.topics.event(), self.outlets.message(event), false).await?;
                backlog.unconfirmed = None;
            }
            tokio::select! {
                event = backlog.events.next() => backlog.unconfirmed = Some(event),
                Some(command) = inbox.recv() => {
                    if let Err(refusal) = commands::obey(self.remote, self.topics, &command).await {
                        self.publish(&self.topics.error(), refusal, false).await?;
                    }
                }
                _ = settings.changed() => {}
            }
        }
    }

    /// Publishes those of `messages` that the broker does not hold yet.
    async fn retain(&mut self, messages: Vec<(String, String)>) -> anyhow::Result<()> {
        for (topic, payload) in messages {
            if self.retained.get(&topic) != Some(&payload) {
                self.publish(&topic, payload.clone(), true).await?;
                self.retained.insert(topic, payload);
            }
        }
        Ok(())
    }

    /// Returns once the broker has the message.
    async fn publish(&self, topic: &str, payload: String, retain: bool) -> anyhow::Result<()> {
        let options = PublishOptions::at_least_once().retain(retain);
        let notice = self.client.publish_tracked(topic, payload, options).await?;
        notice.wait_completion_async().await.context("the broker did not confirm a message")
    }

    /// The broker sends no last will after an orderly end.
    async fn leave(&self) -> anyhow::Result<()> {
        let (old, new) = (self.topics.settings, self.outlets.settings.borrow().mqtt.clone());
        if !new.home_assistant || new.discovery_prefix != old.discovery_prefix {
            // An empty message removes the entity.
            for (topic, _) in home_assistant::announcements("", self.remote, self.topics) {
                self.publish(&topic, String::new(), true).await?;
            }
        }
        self.publish(&self.topics.availability(), OFFLINE.into(), true).await?;
        Ok(self.client.disconnect().await?)
    }
}
