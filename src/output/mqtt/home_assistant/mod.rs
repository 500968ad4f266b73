//! Home Assistant's MQTT discovery: a device for each instrument, an entity for each value.

mod controls;
mod removals;
mod sensors;

use std::collections::HashMap;
use std::fmt::Write;
use std::sync::Arc;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use self::removals::Removals;
use self::sensors::{binary_sensor, decimals_to_show, sensor};
use super::layout::to_json;
use super::topics::{Topics, check_prefix};
use crate::adapter::Context;
use crate::adapter::broker::Connection;
use crate::client::mqtt::{Message, Received};
use crate::control::remote::Rule;
use crate::control::{Setting, Writable};
use crate::model::reading::{Point, Reading, Source};
use crate::model::schema::{MAIN_POINT, PerPoint};
use crate::model::time::Timestamp;
use crate::model::unit::Unit;
use crate::spool::file_name;
use crate::state::{DeviceStatus, PlantView};
use crate::yaml::{At, Problem, TextOr};

#[derive(Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "HomeAssistant")]
pub(super) struct Settings {
    /// Home Assistant's discovery prefix. Default: homeassistant.
    prefix: Option<String>,
}

pub(super) struct Discovery {
    prefix: String,
    node: String,
    announced: HashMap<Arc<Source>, Announced>,
    /// The config of each control, by its topic.
    controls: HashMap<String, Value>,
    removals: Removals,
}

#[derive(Serialize)]
struct ParameterState<'a> {
    time: Timestamp,
    value: Option<&'a Setting>,
    #[serde(skip_serializing_if = "Option::is_none")]
    unit: Option<&'a str>,
}

/// What the broker retains for one device.
struct Announced {
    /// With the most decimals seen in that unit.
    units: PerPoint<(Option<Unit>, u8)>,
    slow_points: PerPoint<Point>,
}

impl Discovery {
    pub fn new(settings: Option<TextOr<Settings>>, context: &Context) -> Result<Option<Self>, Problem> {
        let Some(Settings { prefix }) = settings.map(TextOr::settings_if_on).transpose()?.flatten() else {
            return Ok(None);
        };
        let prefix = check_prefix(prefix.as_deref().unwrap_or("homeassistant")).at("prefix")?.to_owned();
        Ok(Some(Self {
            prefix,
            node: format!("gaugeway_{}", slug(context.site)),
            announced: HashMap::new(),
            controls: HashMap::new(),
            removals: Removals(context.data_dir.join(format!("{}.removed", file_name(context.name)))),
        }))
    }

    pub fn forget(&mut self) {
        self.announced.clear();
        self.controls.clear();
    }

    /// On each connection and reload. The retained configs come back to us, and the stale ones are
    /// then removed, so a device that left while the agent was stopped goes too.
    pub fn start(&mut self, connection: &mut Connection) {
        self.forget();
        connection.subscribe(&format!("{}/status", self.prefix));
        connection.subscribe(&format!("{}/+/{}/+/config", self.prefix, self.node));
    }

    /// True if Home Assistant has restarted, and needs everything announced again.
    pub fn receive(
        &mut self,
        received: &Received,
        topics: &Topics,
        plant: &PlantView,
        connection: &mut Connection,
    ) -> bool {
        let Some(topic) =
            received.topic.strip_prefix(&self.prefix).filter(|_| received.payload.as_deref() != Some(b""))
        else {
            return false;
        };
        if topic == "/status" && received.payload.as_deref() == Some(b"online") && !received.is_retained {
            self.forget();
            self.repeat_removals(plant, connection);
            self.removals.clear();
            return true;
        }
        if let ["", component, _, object, "config"] = topic.split('/').collect::<Vec<_>>()[..]
            && received.is_retained
            && !is_configured(&received.topic, plant, connection.rules())
        {
            self.removals.add(&received.topic, received.payload.as_deref().unwrap_or_default());
            connection.publish(Message::retained(received.topic.clone(), ""));
            let config =
                serde_json::from_slice::<Value>(received.payload.as_deref().unwrap_or_default()).unwrap_or_default();
            let is_own =
                |topic: &&str| topics.is_parameter(topic) && !is_shown(topic, topics, plant, connection.rules());
            if let Some(topic) = config["state_topic"].as_str().filter(is_own) {
                connection.publish(Message::retained(topic.to_owned(), ""));
            }
            if component == "sensor" {
                connection.publish(Message::retained(self.topic(component, object, "state"), ""));
            }
        }
        false
    }

    /// When Home Assistant has started, or may have while we were not connected.
    pub fn repeat_removals(&self, plant: &PlantView, connection: &mut Connection) {
        let is_removed =
            |topic: &str| topic.starts_with(&self.prefix) && !is_configured(topic, plant, connection.rules());
        self.removals.messages(is_removed).into_iter().for_each(|message| connection.publish(message));
    }

    /// As with a sensor, the value goes both before and after a new config.
    pub fn announce_control(
        &mut self,
        device: &DeviceStatus,
        rule: &Rule,
        topics: &Topics,
        connection: &mut Connection,
    ) {
        let held = connection.parameters.as_ref().and_then(|watch| watch.held(&rule.device, &rule.target)).cloned();
        let (held, state_topic) = (held.as_ref(), topics.value(&device.source, "parameter", &rule.target));
        let state = ParameterState {
            time: held.map_or_else(Timestamp::now, |held| held.time),
            value: held.and_then(|held| held.setting.as_ref()),
            unit: held.and_then(|held| held.unit.as_ref()).map(Unit::symbol),
        };
        let state = (rule.kind != Writable::Action).then(|| Message::retained(state_topic.clone(), to_json(&state)));
        state.iter().for_each(|state| connection.publish(state.clone()));
        let Some(mut entity) = controls::entity(rule, held, state_topic) else { return };
        entity["command_topic"] = format!("{}/command", topics.device(&device.source)).into();
        let config = self.config(device, controls::component(rule), &rule.target, entity.clone(), topics);
        if self.controls.insert(config.topic.clone(), entity.clone()) != Some(entity) {
            [config].into_iter().chain(state).for_each(|message| connection.publish(message));
        }
    }

    /// Announces whatever is new or has a new unit. True if the state must then be published again.
    ///
    /// `reading` must be the state already. Home Assistant puts a new unit on the number that it has,
    /// so that number has to go first: the old template takes a value in another unit as unknown.
    pub fn announce(
        &mut self,
        reading: &Reading,
        topics: &Topics,
        plant: &PlantView,
        connection: &mut Connection,
    ) -> bool {
        // A reading from before a reload may hold points that the device no longer has.
        let configured = plant.device(&reading.source.device).filter(|device| device.schema == reading.schema);
        let Some(device) = &configured else { return false };
        let mut known = self.announced.remove(&reading.source).unwrap_or_else(|| {
            for (kind, names) in [("alarm", &device.schema.alarms), ("state", &device.schema.states)] {
                for name in names {
                    connection.publish(self.config(device, kind, name, binary_sensor(kind, name), topics));
                }
            }
            for rule in connection.rules().to_vec().iter().filter(|rule| rule.device == device.source.device) {
                self.announce_control(device, rule, topics, connection);
            }
            Announced { units: PerPoint::new(&device.schema), slow_points: PerPoint::new(&device.schema) }
        });
        known.units.follow(&device.schema);
        known.slow_points.follow(&device.schema);
        let mut has_new_unit = false;
        for point in reading.points.iter().filter(|point| !device.is_slow(point)) {
            let had_other_unit = known.units.get(point.index).is_some_and(|(unit, _)| *unit != point.unit);
            if let Some(entity) = known.changed_sensor(point) {
                has_new_unit |= had_other_unit;
                connection.publish(self.config(device, "point", &point.name, entity, topics));
            }
        }
        // A slow point's last read may have gone to the spool, so the present state is asked.
        let present =
            device.current().filter(|_| !device.slow_points.is_empty()).map(|own| plant.choice().narrow(&own));
        for point in present.as_deref().unwrap_or(reading).points.iter().filter(|point| device.is_slow(point)) {
            if known.slow_points.replace(point.index, point.clone()).as_ref() == Some(point) {
                continue;
            }
            let state = self.slow_state(device, point);
            if let Some(mut entity) = known.changed_sensor(point) {
                entity["state_topic"] = state.topic.clone().into();
                connection.publish(state.clone());
                connection.publish(self.config(device, "point", &point.name, entity, topics));
            }
            connection.publish(state);
        }
        self.announced.insert(reading.source.clone(), known);
        if let (true, Some(watch)) = (has_new_unit, &mut connection.parameters) {
            watch.forget(&device.source.device);
        }
        has_new_unit
    }

    /// Most readings lack a slow point, so a subscriber that comes later needs it on a topic of its own.
    fn slow_state(&self, device: &DeviceStatus, point: &Point) -> Message {
        let topic = self.topic("sensor", &object_id(&device.source.device, "point", &point.name), "state");
        let document = HashMap::from([("points", HashMap::from([(&point.name, point)]))]);
        Message::retained(topic, serde_json::to_vec(&document).unwrap_or_default())
    }

    fn config(&self, device: &DeviceStatus, kind: &str, name: &str, mut config: Value, topics: &Topics) -> Message {
        let (base, object) = (topics.device(&device.source), object_id(&device.source.device, kind, name));
        config["name"] =
            if (kind, name) == ("point", MAIN_POINT) { Value::Null } else { name.replace('_', " ").into() };
        config["unique_id"] = format!("{}__{object}", self.node).into();
        if config["state_topic"].is_null() && kind != "button" {
            config["state_topic"] = format!("{base}/state").into();
        }
        config["availability"] = json!([{"topic": topics.site_status()}, {"topic": format!("{base}/status")}]);
        config["availability_mode"] = "all".into();
        config["origin"] = json!({"name": "gaugeway", "sw_version": env!("CARGO_PKG_VERSION")});
        config["device"] = json!({
            "identifiers": [format!("{}__{}", self.node, slug(&device.source.device))],
            "name": device.source.device,
            "model": device.profile,
        });
        let component = match kind {
            "point" => "sensor",
            "alarm" | "state" => "binary_sensor",
            control => control,
        };
        Message::retained(self.topic(component, &object, "config"), config.to_string())
    }

    fn topic(&self, component: &str, object: &str, leaf: &str) -> String {
        format!("{}/{component}/{}/{object}/{leaf}", self.prefix, self.node)
    }
}

impl Announced {
    /// The point's sensor, if it is new, or has a new unit or more decimals. Only a valid value shows its unit.
    fn changed_sensor(&mut self, point: &Point) -> Option<Value> {
        let decimals = point.number().map_or(0, decimals_to_show);
        let is_known = self.units.get(point.index).is_some_and(|(unit, most)| *unit == point.unit && decimals <= *most);
        if !point.is_valid() || is_known {
            return None;
        }
        self.units.replace(point.index, (point.unit.clone(), decimals));
        Some(sensor(point, decimals))
    }
}

/// A parameter keeps its topic when its control becomes one of another kind.
fn is_shown(topic: &str, topics: &Topics, plant: &PlantView, rules: &[Arc<Rule>]) -> bool {
    let topic_of =
        |rule: &Arc<Rule>| Some(topics.value(&plant.device(&rule.device)?.source, "parameter", &rule.target));
    rules.iter().filter_map(topic_of).any(|own| own == topic)
}

fn is_configured(config_topic: &str, plant: &PlantView, rules: &[Arc<Rule>]) -> bool {
    let object = config_topic.rsplit('/').nth(1).unwrap_or_default();
    let owner = object.split("__").next();
    plant.devices().iter().filter(|device| Some(&*slug(&device.source.device)) == owner).any(|status| {
        let device = &status.source.device;
        let values = plant.choice().names(device, &status.schema);
        let own_rules = rules.iter().filter(|rule| rule.device == *device);
        let controls = own_rules.map(|rule| (controls::component(rule), &*rule.target));
        values.chain(controls).any(|(kind, name)| object_id(device, kind, name) == object)
    })
}

/// The bus is no part of it, so an instrument keeps its history when it is rewired.
fn object_id(device: &str, kind: &str, name: &str) -> String {
    format!("{}__{kind}__{}", slug(device), slug(name))
}

/// Only letters, digits, `-` and `_` are allowed, and two names must never give one id.
fn slug(name: &str) -> String {
    name.bytes().fold(String::new(), |mut slug, byte| {
        let _ = if byte.is_ascii_alphanumeric() || byte == b'-' {
            slug.write_char(byte.into())
        } else {
            write!(slug, "_{byte:02x}")
        };
        slug
    })
}
