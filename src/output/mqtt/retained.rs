//! The messages that show the present: each device's state and status, and the site's status.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;
use std::time::Duration;

use tokio::time::Instant;

use super::Mqtt;
use super::discards::Published;
use super::layout::{Flat, Layout, Units, plain_values, timed_points, to_json};
use crate::client::mqtt::Message;
use crate::delivery::has_left_memory;
use crate::model::lock;
use crate::model::reading::{Reading, Source};
use crate::model::status::Health;
use crate::model::time::Timestamp;
use crate::state::DeviceStatus;

/// How long the site's `online` waits for every device to answer or fail. It covers the listening after an open.
pub(super) const STARTUP_WAIT: Duration = Duration::from_secs(2);

/// What the broker retains, by device topic.
pub(super) type RetainedDevices = HashMap<String, Retained>;

#[derive(Default)]
pub(super) struct Retained {
    /// Of the reading that is the state.
    serial: u64,
    pub is_online: Option<bool>,
    slow_times: Vec<Timestamp>,
    units: Units,
    /// In the layout `points`, those that hold a value.
    value_topics: BTreeSet<String>,
}

pub(super) fn status(topic: String, is_online: bool) -> Message {
    Message::retained(topic, if is_online { "online" } else { "offline" })
}

impl Mqtt {
    /// Brings the retained messages up to the present: for `all` devices, or for those whose last
    /// reading went to the spool and so will never be sent live.
    pub(super) fn update_retained(&mut self, all: bool) {
        for device in self.plant.devices() {
            let state = lock(&device.state);
            let is_due = all || state.last_success.is_some_and(|(_, at)| has_left_memory(at.elapsed()));
            let latest = if self.layout == Layout::Points { state.current() } else { state.latest.clone() };
            let health = state.health;
            drop(state);
            match (health, latest) {
                (Health::Down, _) => self.publish_down(&device.source),
                (_, Some(reading)) if is_due => _ = self.publish_state(&self.plant.choice().narrow(&reading)),
                _ => {}
            }
        }
    }

    /// Takes away what the devices no longer have.
    pub(super) fn follow_reload(&mut self) {
        self.retained.retain(|_, retained| retained.is_online == Some(true));
        for device in self.plant.devices() {
            let (device_topic, wanted) = (self.topics.device(&device.source), self.value_topics(&device));
            let Some(retained) = self.retained.get_mut(&device_topic) else { continue };
            let (kept, mut gone): (BTreeSet<_>, _) =
                std::mem::take(&mut retained.value_topics).into_iter().partition(|topic| wanted.contains(topic));
            if device.slow_points.is_empty() && !std::mem::take(&mut retained.slow_times).is_empty() {
                gone.insert(format!("{device_topic}/slow"));
            }
            retained.value_topics = kept;
            gone.into_iter().for_each(|topic| self.connection.publish(Message::retained(topic, "")));
        }
    }

    /// Publishes the reading as the state. False if a newer one is there.
    pub(super) fn publish_state(&mut self, reading: &Reading) -> bool {
        let device_topic = self.topics.device(&reading.source);
        let retained_serial = self.retained.get(&device_topic).map_or(0, |retained| retained.serial);
        // A point that a reload has just taken out would keep its plain value for ever.
        let is_outdated = || self.plant.device(&reading.source.device).is_none_or(|own| own.schema != reading.schema);
        if reading.serial < retained_serial || (self.layout == Layout::Points && is_outdated()) {
            return false;
        }
        let state_topic = format!("{device_topic}/state");
        // A state that went out ahead of its batch counts for it only if the broker has taken it.
        let was_refused = self.connection.event.is_some() && self.connection.outcomes.take_refusal_apart(&state_topic);
        if self.layout == Layout::Points {
            self.publish_points(&device_topic, reading);
        } else if reading.serial > retained_serial || was_refused {
            self.publish_units(&device_topic, reading);
            self.publish_reading(state_topic, reading, true);
        } else if self.connection.event.is_some() && self.connection.may_discard_silently() {
            let bytes = self.document(reading).len();
            self.note_published(&state_topic, bytes);
        }
        if let Some(discovery) = &mut self.discovery
            && discovery.announce(reading, &self.topics, &self.plant, &mut self.connection)
        {
            self.publish_reading(format!("{device_topic}/state"), reading, true);
        }
        if reading.serial > retained_serial {
            self.publish_slow_points(&device_topic, reading);
            self.publish_status(device_topic.clone(), true);
            self.retained.entry(device_topic).or_default().serial = reading.serial;
        }
        true
    }

    fn publish_points(&mut self, device_topic: &str, reading: &Reading) {
        self.publish_units(device_topic, reading);
        let retained = self.retained.entry(device_topic.to_owned()).or_default();
        let mut values = plain_values(reading).peekable();
        while let Some((kind, name, value)) = values.next() {
            let topic = self.topics.value(&reading.source, kind, name);
            retained.value_topics.insert(topic.clone());
            // Acknowledgements come in order, so the last stands for the reading.
            self.connection
                .publish(Message { is_reading: values.peek().is_none(), ..Message::retained(topic, value.payload()) });
        }
    }

    /// Ahead of the values that they are for.
    fn publish_units(&mut self, device_topic: &str, reading: &Reading) {
        if self.layout != Layout::Json {
            let units = &mut self.retained.entry(device_topic.to_owned()).or_default().units;
            if units.update(reading, self.layout == Layout::Flat) {
                self.connection.publish(Message::retained(format!("{device_topic}/units"), to_json(&units.0)));
            }
        }
    }

    /// Most states lack them, so a subscriber that comes later needs them on a topic of their own.
    fn publish_slow_points(&mut self, device_topic: &str, reading: &Reading) {
        let device = self.plant.device(&reading.source.device).filter(|device| !device.slow_points.is_empty());
        let Some(device) = device.filter(|_| self.layout != Layout::Points && self.connection.retains()) else {
            return;
        };
        let Some(present) = device.present(self.plant.choice()) else { return };
        let slow = present.reading.points.iter().filter(|point| device.is_slow(point));
        let times: Vec<_> = slow.clone().map(|point| present.time_of(point)).collect();
        let retained = self.retained.entry(device_topic.to_owned()).or_default();
        if retained.slow_times != times {
            retained.slow_times = times;
            self.connection.publish(Message::retained(format!("{device_topic}/slow"), timed_points(&present, slow)));
        }
    }

    /// A run that was killed leaves its devices `online`, with their last states. So the site comes
    /// online only once every device has a status from this run.
    pub(super) fn publish_site_online_when_ready(&mut self) {
        let Some(end) = self.site_online_by else { return };
        let mut without_status = self.plant.devices();
        without_status.retain(|device| self.status_of(&self.topics.device(&device.source)).is_none());
        if without_status.is_empty() || end <= Instant::now() {
            without_status.iter().for_each(|device| self.publish_down(&device.source));
            self.connection.publish(status(self.topics.site_status(), true));
            self.site_online_by = None;
        }
    }

    fn status_of(&self, device_topic: &str) -> Option<bool> {
        self.retained.get(device_topic)?.is_online
    }

    pub(super) fn publish_status(&mut self, device_topic: String, is_online: bool) {
        if self.status_of(&device_topic) != Some(is_online) {
            self.connection.publish(status(format!("{device_topic}/status"), is_online));
            let retained = self.retained.entry(device_topic).or_default();
            retained.is_online = Some(is_online);
            // A plain value has no time by which to see that it is old.
            if !is_online {
                let topics = std::mem::take(&mut retained.value_topics);
                topics.into_iter().for_each(|topic| self.connection.publish(Message::retained(topic, "")));
            }
        }
    }

    fn publish_down(&mut self, source: &Source) {
        let device_topic = self.topics.device(source);
        if let Some(device) = self.plant.device(&source.device).filter(|_| self.layout == Layout::Points) {
            // An earlier run or connection may have left any of them.
            let topics = self.value_topics(&device);
            self.retained.entry(device_topic.clone()).or_default().value_topics.extend(topics);
        }
        self.publish_status(device_topic, false);
    }

    fn value_topics(&self, device: &DeviceStatus) -> BTreeSet<String> {
        let names = self.plant.choice().names(&device.source.device, &device.schema);
        names
            .filter(|_| self.layout == Layout::Points)
            .map(|(kind, name)| self.topics.value(&device.source, kind, name))
            .collect()
    }

    pub(super) fn publish_outage(&mut self, source: &Arc<Source>) {
        let is_back = self.plant.device(&source.device).is_some_and(|device| {
            let latest = lock(&device.state).latest.as_ref().map(|reading| reading.serial);
            latest.is_some() && latest == self.retained.get(&self.topics.device(source)).map(|retained| retained.serial)
        });
        if !is_back {
            self.publish_down(source);
        }
    }

    pub(super) fn publish_reading(&mut self, topic: String, reading: &Reading, retain: bool) {
        let payload = self.document(reading);
        self.note_published(&topic, payload.len());
        self.connection.publish(Message { retain, is_reading: true, ..Message::new(topic, payload) });
    }

    fn document(&self, reading: &Reading) -> Vec<u8> {
        if self.layout == Layout::Flat { to_json(&Flat { reading, names_device: false }) } else { to_json(reading) }
    }

    fn note_published(&mut self, topic: &str, bytes: usize) {
        if let Some(event) = self.connection.event.filter(|_| self.connection.may_discard_silently()) {
            self.discards.published.push(Published { event, topic: topic.to_owned(), bytes });
        }
    }
}
