//! Faults whose outcome depends on exact timing, tried at every timing.

use super::*;
use crate::bus::line::Line;
use crate::control::{CommandError, Session};

#[tokio::test(start_paused = true)]
async fn a_reply_that_is_late_by_anything_within_the_guard_is_never_another_registers() {
    for delay in (200..=610).step_by(5) {
        let mut count = 0;
        let script = move |request: &[u8]| {
            count += 1;
            vec![(if count % 7 == 0 { delay } else { ON_TIME }, true_reply(request))]
        };
        let run = run(&flat_out(A_AND_B), 10, script).await;
        assert_eq!([run.changes("a"), run.changes("b")], [["111"], ["222"]], "{delay} ms");
    }
}

#[tokio::test(start_paused = true)]
async fn the_first_reply_after_timeouts_is_confirmed_if_it_could_be_an_owed_one() {
    let mut count = 0;
    let script = move |request: &[u8]| {
        count += 1;
        match count {
            1 | 2 => vec![],
            3 => vec![(ON_TIME, reply(1, &[111]))],
            _ => vec![(ON_TIME, true_reply(request))],
        }
    };
    assert_eq!(run(&flat_out(A_AND_B), 4, script).await.changes("b"), ["222"]);
}

#[tokio::test(start_paused = true)]
async fn a_device_that_speeds_up_loses_no_reading() {
    let mut count = 0;
    let script = move |_: &[u8]| {
        count += 1;
        let stray = (count == 1).then(|| (1, reply(1, &[0, 0])));
        stray.into_iter().chain([(if count < 6 { 150 } else { ON_TIME }, reply(1, &[count]))]).collect()
    };
    let values = run(&flat_out("{name: a, register: 0}"), 2, script).await.changes("a");
    assert_eq!(values[..20], (1..=20).map(|count| count.to_string()).collect::<Vec<_>>());
}

#[tokio::test(start_paused = true)]
async fn a_flipped_bit_anywhere_costs_about_one_exchange() {
    for bit in 0..7 * 8 {
        let mut is_first = true;
        let script = move |request: &[u8]| {
            let mut frame = true_reply(request);
            frame[bit / 8] ^= u8::from(std::mem::take(&mut is_first)) << (bit % 8);
            vec![(ON_TIME, frame)]
        };
        let run = run(&bus("interval: 1s", &devices(1), "{name: a, register: 0}"), 1, script).await;
        let [(at, value)] = &run.series("d1", "a")[..] else { panic!("bit {bit}") };
        assert!(*at < 80 && value == "111", "bit {bit}: {value} at {at} ms");
        assert_eq!(lock(&run.status.devices[0].state).errors, [0, 1, 0, 0, 0], "bit {bit}");
    }
}

#[tokio::test(start_paused = true)]
async fn a_frame_inside_another_stations_data_is_no_reply() {
    let inner = [reply(1, &[999]), vec![0]].concat();
    let outer = reply(2, &inner.as_chunks().0.iter().copied().map(u16::from_be_bytes).collect::<Vec<_>>());
    let script = move |request: &[u8]| {
        let bytes = [outer.clone(), true_reply(request)].concat();
        (10..).zip(bytes).map(|(at, byte)| (at, vec![byte])).collect()
    };
    assert_eq!(run(&flat_out("{name: a, register: 0}"), 1, script).await.changes("a"), ["111"]);
}

#[tokio::test(start_paused = true)]
async fn losing_one_reply_in_twenty_loses_no_reading_and_takes_nothing_down() {
    let mut random = fastrand::Rng::with_seed(20);
    let script = move |request: &[u8]| if random.u8(..20) == 0 { vec![] } else { vec![(ON_TIME, true_reply(request))] };
    let run = run(&bus("interval: 5s", &devices(1), "{name: a, register: 0}"), 50_000, script).await;
    assert_eq!((run.series("d1", "a").len(), run.outages()), (10_000, 0));
}

#[tokio::test(start_paused = true)]
async fn requests_that_a_device_ignores_hide_neither_it_nor_its_other_points() {
    let points = "{name: x, register: 2}, {name: y, register: 4}, {name: z, register: 6}, {name: b, register: 0x10}";
    let script =
        |request: &[u8]| if register_in(request) == 0x10 { vec![(ON_TIME, true_reply(request))] } else { vec![] };
    let run = run(&bus("interval: 1s", &devices(1), points), 600, script).await;
    assert_eq!([run.changes("x"), run.changes("b")], [["invalid"], ["222"]]);
    assert!(run.outages() <= 1 && run.series("d1", "b").len() > 500, "{}", run.series("d1", "b").len());
}

#[tokio::test(start_paused = true)]
async fn decimals_that_change_between_any_two_requests_never_scale_the_wrong_value() {
    let points = "{name: a, register: 0x10, decimals: {register: 0}}, {name: b, register: 0x20, decimals: {register: 0}, every: 1h}";
    for (change_at, interval) in (1..14).flat_map(|at| [(at, "interval: 1s"), (at, "interval: 5s")]) {
        let mut count = 0;
        let script = move |request: &[u8]| {
            count += 1;
            let decimals = if count < change_at { 1 } else { 2 };
            let word =
                if register_in(request) == 0 { decimals } else { register_in(request) * 10u16.pow(decimals.into()) };
            vec![(ON_TIME, reply(1, &[word]))]
        };
        let run = run(&bus(interval, &devices(1), points), 40, script).await;
        for (point, value) in [("a", "16"), ("b", "32")] {
            let changes = run.changes(point);
            assert_eq!(changes.last(), Some(&format!("{value}.00")), "{change_at}");
            assert!(changes.iter().all(|shown| shown.starts_with(&format!("{value}.0"))), "{change_at}: {changes:?}");
        }
    }
}

#[tokio::test(start_paused = true)]
async fn the_echo_of_a_write_is_no_acknowledgement() {
    let bus = bus("interval: 1s", &["{name: d1, profile: pm800b, address: 1, verify: false}".into()], A_AND_B);
    for (echoes, acknowledges) in [(true, false), (true, true), (false, true)] {
        wire::play(move |request| {
            let answer =
                if request[1] == 3 { Some(reply(1, &[0; 10])) } else { acknowledges.then(|| request.to_vec()) };
            echoes.then(|| (8, request.to_vec())).into_iter().chain(answer.map(|answer| (40, answer))).collect()
        });
        let mut line = Line::new(bus.link.clone(), wire::open, None);
        line.open().await.unwrap();
        let zero = bus.devices[0].instrument.profile.action("zero").unwrap();
        match Session::new(&mut line, &bus.devices[0]).act(zero).await {
            Ok(()) => assert!(acknowledges),
            Err(error) => assert!(!acknowledges && !matches!(error, CommandError::Refused(_))),
        }
        assert_eq!(line.tally.requests, 2, "one read, and the action once");
    }
}
