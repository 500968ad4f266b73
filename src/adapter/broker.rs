//! What the `mqtt` and `sparkplug` outputs share: their settings, and a connection that also reports
//! finished commands and reloads.

use std::sync::Arc;
use std::time::Duration;

use tokio::sync::watch;

use super::context::Context;
use crate::client::mqtt::{Broker, BrokerKeys, Message, Outcomes, Received, Session, Subscription, Version};
use crate::control::remote::{self, CommandResult, Gate, ParameterWatch, Rule};
use crate::delivery::{Failure, Policy};
use crate::state::Layout;
use crate::yaml::{At, Problem};

/// Declares an output's settings with the broker's keys in front. Serde's `flatten` would give up
/// the check for unknown keys.
macro_rules! broker_settings {
    ($(#[$about:meta])* struct $name:ident { $($(#[$doc:meta])* $field:ident: $type:ty,)* }) => {
        $(#[$about])*
        #[derive(serde::Deserialize, schemars::JsonSchema)]
        #[serde(deny_unknown_fields)]
        pub(super) struct $name {
            /// mqtt://host:1883, mqtts://host:8883, ws:// or wss://. Of a list, the next is used when one fails.
            url: crate::yaml::OneOrMore<crate::client::Secret>,
            /// 3.1.1, the default, or 5.
            version: Option<crate::client::mqtt::Version>,
            /// Default: gaugeway-SITE-NAME.
            client_id: Option<String>,
            /// Default 30s.
            keep_alive: Option<crate::yaml::Period>,
            username: Option<String>,
            password: Option<crate::client::Secret>,
            password_file: Option<std::path::PathBuf>,
            tls: Option<crate::client::tls::ClientTls>,
            /// `false` for a broker that allows no retained messages.
            retain: Option<bool>,
            /// 1, the default, or 0 for a broker that allows no more.
            qos: Option<u8>,
            /// The most messages a second, for a broker that discards the rest.
            max_rate: Option<u32>,
            /// The most messages that await their acknowledgement. Default 512.
            max_inflight: Option<u16>,
            /// Readings a second from the backlog, so that subscribers keep up. Default 250.
            replay_rate: Option<u32>,
            /// The time for subscribers to return after connecting, before the backlog goes. Default 10s.
            replay_delay: Option<crate::yaml::Period>,
            commands: Option<crate::control::remote::Settings>,
            $($(#[$doc])* $field: $type,)*
        }

        impl $name {
            fn connection(
                &mut self,
                context: &crate::adapter::Context,
            ) -> Result<crate::adapter::broker::Connection, crate::yaml::Problem> {
                let keys = crate::client::mqtt::BrokerKeys {
                    urls: self.url.0.clone(),
                    version: self.version,
                    client_id: self.client_id.take(),
                    keep_alive: self.keep_alive,
                    username: self.username.take(),
                    password: self.password.take(),
                    password_file: self.password_file.take(),
                    tls: self.tls.take(),
                    limits: crate::client::mqtt::LimitKeys {
                        retain: self.retain,
                        qos: self.qos,
                        max_rate: self.max_rate,
                        max_inflight: self.max_inflight,
                        replay_rate: self.replay_rate,
                        replay_delay: self.replay_delay,
                    },
                };
                crate::adapter::broker::Connection::new(keys, self.commands.take(), context)
            }
        }
    };
}
pub(crate) use broker_settings;

pub(crate) struct Connection {
    pub broker: Broker,
    pub gate: Option<Gate>,
    /// For an output that shows the values of the allowed parameters.
    pub parameters: Option<ParameterWatch>,
    pub outcomes: Outcomes,
    /// The place in the batch of the event whose readings are being published.
    pub event: Option<usize>,
    session: Option<Session>,
    layout: watch::Receiver<Arc<Layout>>,
}

pub(crate) enum ConnectionEvent {
    Traffic,
    Received(Received),
    /// One command, once for each time that it was sent, and the rule whose parameter it has shown.
    CommandsFinished(Vec<CommandResult>, Option<Arc<Rule>>),
    ParameterRead(Arc<Rule>),
    Reloaded,
}

impl Connection {
    pub fn new(keys: BrokerKeys, commands: Option<remote::Settings>, context: &Context) -> Result<Self, Problem> {
        let gate = commands.map(|settings| context.gate(settings)).transpose().at("commands")?;
        let broker = Broker::new(keys, format!("gaugeway-{}-{}", context.site, context.name), &context.files)?;
        Ok(Self {
            broker,
            gate,
            parameters: None,
            outcomes: Outcomes::default(),
            event: None,
            session: None,
            layout: context.plant().reloads(),
        })
    }

    pub fn watch_parameters(&mut self) {
        self.parameters = self.gate.as_ref().map(Gate::watch);
    }

    pub fn rules(&self) -> &[Arc<Rule>] {
        self.gate.as_ref().map_or(&[], |gate| &gate.rules.allowed)
    }

    pub fn retains(&self) -> bool {
        self.session.as_ref().is_some_and(|session| session.limits.retains)
    }

    pub fn policy(&self) -> Policy {
        Policy { linger: Duration::from_millis(50), replay_limit: Some(self.broker.limits.replay), ..Policy::default() }
    }

    pub fn is_acknowledging(&self) -> bool {
        self.session.as_ref().is_some_and(|session| session.limits.acknowledges)
    }

    /// Whether the broker retains, and has no way to report a message that it discards.
    pub fn may_discard_silently(&self) -> bool {
        self.broker.version == Version::V3 && self.broker.limits.retains
    }

    pub fn is_open(&self) -> bool {
        self.session.is_some()
    }

    /// Tries each server once, from the one that was last in use. `will` is asked for at each that is reachable.
    pub async fn open(&mut self, mut will: impl FnMut() -> Option<Message>) -> Result<(), Failure> {
        self.gate.iter().for_each(Gate::start_counting);
        let mut failures = Vec::new();
        let session = loop {
            match Session::open(&self.broker, &mut will).await {
                Ok(session) => break session,
                Err(failure) => failures.push(failure),
            }
            self.broker.choose_next_server();
            if failures.len() == self.broker.server_count() {
                self.broker.failures = self.broker.failures.wrapping_add(1);
                return Err(Failure::joined(failures));
            }
        };
        if !failures.is_empty() {
            tracing::warn!("using the broker at {}, after: {}", self.broker.address(), Failure::joined(failures));
        }
        let (asked, allowed) = (self.broker.limits, session.limits);
        if asked.retains && !allowed.retains {
            tracing::info!("the broker allows no retained messages, so none is retained");
        }
        if asked.acknowledges && !allowed.acknowledges {
            tracing::info!("the broker allows only QoS 0, so a ping confirms each batch");
        }
        self.session = Some(session);
        self.outcomes.connected();
        self.layout.mark_unchanged();
        Ok(())
    }

    /// Queues a message. It is for `next` to send.
    pub fn publish(&mut self, message: Message) {
        let message = Message { event: self.event.filter(|_| message.is_reading), ..message };
        if let Some(session) = self.session.as_mut().filter(|_| !self.outcomes.would_be_denied(&message)) {
            session.publish(message);
        }
    }

    pub fn subscribe(&mut self, filter: &str) {
        if let Some(session) = &mut self.session {
            session.subscribe(Subscription { filter: filter.to_owned(), is_for_commands: false });
        }
    }

    /// Subscribes so that a message published with the retain flag is seen as retained.
    pub fn subscribe_to_commands(&mut self, filter: &str) {
        if let Some(session) = &mut self.session {
            session.subscribe(Subscription { filter: filter.to_owned(), is_for_commands: true });
        }
    }

    /// Makes `is_all_delivered` wait until the broker has read all that is queued, QoS 0 included.
    pub fn request_confirmation(&mut self) {
        if let Some(session) = &mut self.session {
            session.request_confirmation();
        }
    }

    /// Whether all is sent and acknowledged.
    pub fn is_all_delivered(&self) -> bool {
        self.session.as_ref().is_none_or(Session::is_all_delivered)
    }

    /// Does one step of work. It can be dropped at any point.
    pub async fn next(&mut self) -> Result<ConnectionEvent, Failure> {
        let Some(session) = &mut self.session else { return std::future::pending().await };
        if let Some(received) = session.take_received() {
            return Ok(ConnectionEvent::Received(received));
        }
        let result = tokio::select! {
            result = session.step(&mut self.outcomes) => result.map(|()| ConnectionEvent::Traffic),
            results = commands_finish(&mut self.gate) => {
                let shown = self.parameters.as_mut().zip(results.first()).and_then(|(watch, result)| watch.note(result));
                Ok(ConnectionEvent::CommandsFinished(results, shown))
            }
            rule = parameter_is_read(&mut self.parameters) => Ok(ConnectionEvent::ParameterRead(rule)),
            Ok(()) = self.layout.changed() => Ok(ConnectionEvent::Reloaded),
        };
        result.map_err(|cause| {
            self.session = None;
            let failure = self.broker.lost(&cause);
            // One that accepts connections and then fails must not keep us from the others.
            self.broker.choose_next_server();
            self.outcomes.cut_short(failure)
        })
    }

    pub fn has_running_commands(&self) -> bool {
        self.is_open() && self.gate.as_ref().is_some_and(Gate::is_busy)
    }

    /// Sends what is queued, then leaves in the way that discards the will.
    pub async fn close(&mut self) {
        if let Some(session) = self.session.take() {
            session.close(false).await;
        }
    }

    /// MQTT 5 only: leaves in good order, but has the broker publish the will.
    pub async fn close_with_will(&mut self) {
        if let Some(session) = self.session.take() {
            session.close(true).await;
        }
    }
}

async fn commands_finish(gate: &mut Option<Gate>) -> Vec<CommandResult> {
    match gate {
        Some(gate) => gate.finished().await,
        None => std::future::pending().await,
    }
}

async fn parameter_is_read(watch: &mut Option<ParameterWatch>) -> Arc<Rule> {
    match watch {
        Some(watch) => watch.next().await,
        None => std::future::pending().await,
    }
}
