//! The real bus task on a paused clock, against a scripted line.

mod copies;
mod faults;
mod listening;
mod recovery;
mod scheduling;
mod soak;
pub(crate) mod wire;

use std::sync::{Arc, Mutex};
use std::time::Duration;

use tokio::runtime::Handle;
use tokio::time::{Instant, sleep, sleep_until};
use wire::Deliveries;

use super::{Bus, BusHandle, Sink, Surroundings};
use crate::config::ConfigFile;
use crate::model::lock;
use crate::model::reading::Event;
use crate::protocol::framing::SerialFraming;
use crate::protocol::modbus::rtu::Rtu;
use crate::state::BusStatus;

/// When a one-register reply is complete at 9600 baud.
pub(crate) const ON_TIME: u64 = 20;
const SERIAL: &str = "/dev/null";
const A_AND_B: &str = "{name: a, register: 0}, {name: b, register: 0x10}";

/// One bus at 9600 baud. The profile `test` has `points`.
pub(crate) fn bus(settings: &str, devices: &[String], points: &str) -> Bus {
    bus_on(SERIAL, settings, devices, points)
}

fn bus_on(port: &str, settings: &str, devices: &[String], points: &str) -> Bus {
    let bus = format!("{{name: line, port: '{port}', {settings}, devices: [{}]}}", devices.join(", "));
    let text = format!("site: test\nbuses: [{bus}]\nprofiles: {{test: {{points: [{points}]}}}}");
    ConfigFile::parse("test", &text).unwrap().plant().unwrap().buses.remove(0)
}

fn flat_out(points: &str) -> Bus {
    bus("interval: 0ms", &devices(1), points)
}

pub(crate) fn devices(count: u8) -> Vec<String> {
    (1..=count).map(|address| format!("{{name: d{address}, profile: test, address: {address}}}")).collect()
}

fn register_in(request: &[u8]) -> u16 {
    u16::from_be_bytes([request[2], request[3]])
}

fn frame(address: u8, body: &[u8]) -> Vec<u8> {
    Rtu.frame(address.into(), body)
}

pub(crate) fn reply(address: u8, words: &[u16]) -> Vec<u8> {
    let data = words.iter().flat_map(|word| word.to_be_bytes());
    frame(address, &[3, 2 * words.len() as u8].into_iter().chain(data).collect::<Vec<_>>())
}

/// For `A_AND_B`.
fn true_reply(request: &[u8]) -> Vec<u8> {
    reply(request[0], &[if register_in(request) == 0 { 111 } else { 222 }])
}

/// The answer comes again after `delay`, and either frame may be held up.
fn doubled_and_often_refused(request: &[u8], delay: u64, random: &mut fastrand::Rng) -> Deliveries {
    let answer = if random.f32() < 0.3 { frame(1, &[0x83, 4]) } else { true_reply(request) };
    let [stall, second_stall] = [(); 2].map(|()| if random.f32() < 0.3 { random.u64(..=30) } else { 0 });
    vec![(ON_TIME + stall, answer.clone()), (ON_TIME + stall + delay + second_stall, answer)]
}

pub(crate) fn surroundings(sink: Sink) -> Surroundings {
    Surroundings { runtime: Handle::current(), opener: wire::open, sink, trace: false }
}

async fn start(bus: &Bus, sink: Sink) -> (BusHandle, Arc<BusStatus>) {
    let mut handle = BusHandle::spawn(bus, &surroundings(sink));
    let status = handle.prepare_devices(bus.devices.clone());
    handle.start_devices().await;
    (handle, status)
}

struct Run {
    /// With the milliseconds since the first poll began.
    events: Vec<(u64, Event)>,
    status: Arc<BusStatus>,
}

/// The seconds are counted from the end of the listening that follows the open.
async fn run(bus: &Bus, seconds: u64, script: impl FnMut(&[u8]) -> Deliveries + 'static) -> Run {
    wire::play(script);
    record(bus, seconds).await
}

/// As `run`, on whatever the wire has been given.
async fn record(bus: &Bus, seconds: u64) -> Run {
    let (events, first_poll) =
        (Arc::new(Mutex::new(Vec::new())), Instant::now() + bus.devices[0].target.listen_after_open);
    let seen = events.clone();
    let (handle, status) =
        start(bus, Arc::new(move |event| lock(&seen).push((first_poll.elapsed().as_millis() as u64, event)))).await;
    sleep_until(first_poll + Duration::from_secs(seconds) - Duration::from_millis(1)).await;
    handle.kill().await;
    Run { events: std::mem::take(&mut lock(&events)), status }
}

impl Run {
    /// Each time and value of a point, with `invalid` for one that has none.
    fn series(&self, device: &str, name: &str) -> Vec<(u64, String)> {
        let readings = self.events.iter().filter_map(|(at, event)| Some((*at, event.reading()?)));
        let of_device = readings.filter(|(_, reading)| reading.source.device == device);
        let points =
            of_device.filter_map(|(at, reading)| Some((at, reading.points.iter().find(|point| &*point.name == name)?)));
        points
            .map(|(at, point)| (at, point.number().map_or("invalid".to_owned(), |number| number.to_string())))
            .collect()
    }

    /// The values of a point, without repeats.
    fn changes(&self, point: &str) -> Vec<String> {
        let mut values: Vec<_> = self.series("d1", point).into_iter().map(|(_, value)| value).collect();
        values.dedup();
        values
    }

    /// The values of `A_AND_B` that are not those of `true_reply`.
    fn wrong_values(&self) -> Vec<String> {
        let wrong = |point, right| self.changes(point).into_iter().filter(move |value| value != right);
        wrong("a", "111").chain(wrong("b", "222")).filter(|value| value != "invalid").collect()
    }

    fn outages(&self) -> usize {
        self.events.iter().filter(|(_, event)| event.reading().is_none()).count()
    }

    fn requests(&self, device: usize) -> u64 {
        lock(&self.status.devices[device].state).requests
    }
}
