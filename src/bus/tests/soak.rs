//! A million exchanges with random faults, stops, reloads and reconnects.
//! Every reply holds a value that was never sent before.

use std::collections::HashMap;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::*;

const EXCHANGES_PER_SEED: u64 = 250_000;
const LISTENED_EXCHANGES: u64 = 12_000;
const POINTS: &str = "{name: '0', register: 0, type: u32}, {name: '16', register: 16, type: u32}, \
                      {name: '32', register: 32, type: u32, every: 3s}";

/// For each value: who sent it, for which point, and when.
type Ledger = HashMap<u32, (String, String, Instant)>;

fn answer(request: &[u8], serial: u32, ledger: &mut Ledger) -> Vec<u8> {
    if request[0] != b'@' {
        let value = serial + 100_000;
        ledger.insert(value, (format!("d{}", request[0]), register_in(request).to_string(), Instant::now()));
        return reply(request[0], &[(value >> 16) as u16, value as u16]);
    }
    let (value, address) = (serial % 100_000, String::from_utf8_lossy(&request[1..4]));
    ledger.insert(value, (format!("m{address}"), "pv".into(), Instant::now()));
    let body = format!("@{address}RD@0{}", format!("{value:05}").chars().rev().collect::<String>());
    format!("{body}{:02X}\r", body.bytes().fold(0, |xor, byte| xor ^ byte)).into_bytes()
}

fn afflict(request: &[u8], mut frame: Vec<u8>, may_be_late: bool, random: &mut fastrand::Rng) -> Deliveries {
    let at = ON_TIME + 2 + random.u64(..6);
    if request[0] != b'@' && random.u8(..50) == 0 {
        frame = super::frame(request[0], &[0x83, 4]);
    }
    let junk = |random: &mut fastrand::Rng, most| (0..random.usize(1..most)).map(|_| random.u8(..)).collect::<Vec<_>>();
    let cut = random.usize(1..frame.len());
    match random.u8(..120) {
        0 => vec![],
        1 if may_be_late => vec![(random.u64(200..600), frame)],
        2 => vec![(at, frame.clone()), (at + random.u64(..30), frame)],
        3 => vec![(at, frame.clone()), (at + random.u64(..380), frame)],
        4 => vec![(8, request.to_vec()), (at, frame)],
        5 => vec![(at, [request, &frame].concat())],
        6 => vec![(at, [junk(random, 8), frame, junk(random, 8)].concat())],
        7 => vec![(at, frame[..cut].to_vec()), (at + 16, frame[cut..].to_vec())],
        8 => vec![(12, reply(200, &[0, 0])), (at + 9, frame)],
        9 => vec![(12, super::frame(0, &[6, 0, 1, 0, 42])), (at + 9, frame)],
        10 => vec![(at, frame[..cut].to_vec())],
        11 => (0..random.u64(1..20)).map(|step| (3 * step, junk(random, 100))).collect(),
        12 => {
            frame[random.usize(..=cut)] ^= 1 << random.u8(..8);
            vec![(at, frame)]
        }
        13 if may_be_late && random.u8(..8) == 0 => {
            vec![(random.u64(..40), Vec::new()), (at + random.u64(..150), frame)]
        }
        _ => vec![(at, frame)],
    }
}

/// A stop, a crash, or a reload that changes one device.
async fn disturb(mut handle: BusHandle, bus: &Bus, sink: &Sink, random: &mut fastrand::Rng) -> BusHandle {
    match random.u8(..3) {
        0 => handle.stop().await,
        1 => handle.kill().await,
        _ => {
            let mut unchanged = bus.devices.clone();
            unchanged.remove(random.usize(..unchanged.len()));
            handle.retire_devices(&unchanged).await;
            handle.prepare_devices(bus.devices.clone());
            handle.start_devices().await;
            return handle;
        }
    }
    start(bus, sink.clone()).await.0
}

/// Counts the values, each of which must be its point's own.
fn checking_sink(ledger: Arc<Mutex<Ledger>>, counter: Arc<AtomicU64>) -> Sink {
    let observe = move |event: Event| {
        let points =
            event.reading().into_iter().flat_map(|reading| &reading.points).filter(|point| &*point.name != "flag_byte");
        for (point, value) in points.filter_map(|point| Some((point, point.number()?.to_integer()?))) {
            let (device, register, sent) =
                lock(&ledger).get(&(value as u32)).cloned().expect("a value that nobody sent");
            assert_eq!((&*device, &*register), (&*event.source().device, &*point.name), "value {value}");
            assert!(sent.elapsed() < Duration::from_secs(10), "value {value} is old");
            counter.fetch_add(1, Relaxed);
        }
    };
    Arc::new(observe)
}

async fn soak(seed: u64, port: &str, modbus_devices: u8, meters: u8) {
    let meters =
        (1..=meters).map(|address| format!("{{name: m{address:03}, profile: ascii-meter, address: {address}}}"));
    let bus = bus_on(
        port,
        "interval: 0ms, verify: false",
        &devices(modbus_devices).into_iter().chain(meters).collect::<Vec<_>>(),
        POINTS,
    );
    let (ledger, exchanges, checked) =
        (Arc::<Mutex<Ledger>>::default(), Arc::new(AtomicU64::new(0)), Arc::new(AtomicU64::new(0)));
    let script = {
        let (ledger, exchanges, mut random) = (ledger.clone(), exchanges.clone(), fastrand::Rng::with_seed(seed));
        move |request: &[u8]| {
            let frame = answer(request, exchanges.fetch_add(1, Relaxed) as u32, &mut lock(&ledger));
            // No master can defend against a late reply with a copy in its place.
            let may_be_late = !wire::has_bytes_coming_within(Duration::from_millis(2 * ON_TIME));
            afflict(request, frame, may_be_late, &mut random)
        }
    };
    wire::play(script);
    let (sink, mut random): (Sink, _) = (checking_sink(ledger, checked.clone()), fastrand::Rng::with_seed(seed));
    let mut handle = start(&bus, sink.clone()).await.0;
    while exchanges.load(Relaxed) < EXCHANGES_PER_SEED {
        sleep(Duration::from_millis(random.u64(..20_000))).await;
        handle = disturb(handle, &bus, &sink, &mut random).await;
    }
    handle.kill().await;
    assert!(checked.load(Relaxed) > EXCHANGES_PER_SEED * 9 / 10, "only {checked:?} values came through");
}

#[tokio::test(start_paused = true)]
async fn no_value_is_misattributed_on_a_bus_of_one() {
    soak(1, SERIAL, 1, 0).await;
}

#[tokio::test(start_paused = true)]
async fn no_value_is_misattributed_on_a_bus_of_two() {
    soak(2, "rtu+tcp://server:1", 2, 0).await;
}

#[tokio::test(start_paused = true)]
async fn no_value_is_misattributed_on_a_mixed_bus() {
    soak(3, SERIAL, 3, 2).await;
}

#[tokio::test(start_paused = true)]
async fn no_value_is_misattributed_on_a_full_bus() {
    soak(4, "rtu+tcp://server:1", 12, 4).await;
}

/// A master that takes whatever comes first for its reply. Some of its requests are heard damaged, or in part.
fn play_master(devices: u8, random: &mut fastrand::Rng, ledger: &mut Ledger) -> Instant {
    let (mut now, timeout) = (Instant::now(), random.u64(100..300));
    for serial in 0..LISTENED_EXCHANGES as u32 {
        let (address, register) = ((serial / 3 % u32::from(devices)) as u8 + 1, (serial % 3 * 16) as u8);
        let mut request = frame(address, &[3, 0, register, 0, 2]);
        let reply = answer(&request, serial, ledger);
        ledger.entry(serial + 100_000).and_modify(|entry| entry.2 = now);
        let deliveries =
            if random.u8(..4) == 0 { afflict(&request, reply, true, random) } else { vec![(ON_TIME + 2, reply)] };
        match random.u8(..200) {
            0 => request[random.usize(..8)] ^= 1 << random.u8(..8),
            1 => request.truncate(random.usize(1..8)),
            _ => {}
        }
        wire::deliver(now + Duration::from_millis(9), request);
        let answered = deliveries.iter().map(|(delay, _)| *delay).find(|delay| *delay > ON_TIME);
        deliveries.into_iter().for_each(|(delay, bytes)| wire::deliver(now + Duration::from_millis(delay), bytes));
        now += Duration::from_millis(answered.unwrap_or(timeout).min(timeout) + random.u64(4..20));
    }
    now
}

#[tokio::test(start_paused = true)]
async fn no_value_is_misattributed_by_a_listener() {
    for (seed, count) in [(5, 1), (6, 2), (7, 8)] {
        let (ledger, checked) = (Arc::<Mutex<Ledger>>::default(), Arc::new(AtomicU64::new(0)));
        wire::play(|_| panic!("it has sent"));
        let end = play_master(count, &mut fastrand::Rng::with_seed(seed), &mut lock(&ledger));
        let (handle, _) =
            start(&bus("mode: listen", &devices(count), POINTS), checking_sink(ledger, checked.clone())).await;
        sleep_until(end).await;
        handle.kill().await;
        assert!(checked.load(Relaxed) > LISTENED_EXCHANGES / 2, "only {checked:?} values came through");
    }
}
