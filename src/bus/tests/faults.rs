//! Faults whose outcome depends on exact timing, tried at every timing.

use super::*;
use crate::bus::line::Line;
use crate::control::{CommandError, Session};

fn flat_out(points: &str) -> Bus {
    bus("interval: 0ms", &devices(1), points)
}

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
async fn a_copy_of_a_reply_is_discarded_whenever_it_comes() {
    for (delay, every) in (0..=380).step_by(2).flat_map(|delay| [(delay, 1), (delay, 5)]) {
        let mut count = 0;
        let script = move |request: &[u8]| {
            count += 1;
            let copy = (count % every == 0).then(|| (ON_TIME + delay, true_reply(request)));
            [(ON_TIME, true_reply(request))].into_iter().chain(copy).collect()
        };
        let run = run(&flat_out(A_AND_B), 3, script).await;
        assert_eq!([run.changes("a"), run.changes("b")], [["111"], ["222"]], "{delay} ms, every {every}");
    }
}

#[tokio::test(start_paused = true)]
async fn a_copy_is_not_taken_for_a_reply_that_was_lost() {
    let mut count = 0;
    let script = move |request: &[u8]| {
        count += 1;
        match count {
            5 => vec![(ON_TIME, true_reply(request)), (2 * ON_TIME + 4, true_reply(request))],
            6 => vec![],
            _ => vec![(ON_TIME, true_reply(request))],
        }
    };
    assert_eq!(run(&flat_out(A_AND_B), 2, script).await.changes("b"), ["222"]);
}

#[tokio::test(start_paused = true)]
async fn an_old_copy_that_stands_in_for_a_late_reply_does_not_let_that_pass_for_another() {
    for late in 200..600 {
        let mut count = 0;
        let script = move |request: &[u8]| {
            count += 1;
            let frame = reply(1, &[1000 * register_in(request) + count]);
            match count {
                10 => vec![(ON_TIME, frame.clone()), (150, frame)],
                12 => vec![(late, frame)],
                _ => vec![(ON_TIME, frame)],
            }
        };
        let values = run(&flat_out(A_AND_B), 2, script).await.changes("a");
        assert!(values.len() > 20 && values.iter().all(|value| value.len() < 4), "{late} ms: {values:?}");
    }
}

#[tokio::test(start_paused = true)]
async fn copies_that_hid_behind_equal_registers_do_no_harm_when_those_come_to_differ() {
    for (delay, differ_at) in (1..200).flat_map(|delay| (20..24).map(move |at| (delay, at))) {
        let mut count = 0;
        let script = move |request: &[u8]| {
            count += 1;
            let frame = if count < differ_at { reply(1, &[111]) } else { true_reply(request) };
            [(76, frame.clone())].into_iter().chain((count > 10).then_some((76 + delay, frame))).collect()
        };
        let run = run(&flat_out(A_AND_B), 15, script).await;
        assert_eq!(run.changes("a"), ["111"], "{delay} ms, request {differ_at}");
        assert_eq!(run.changes("b"), ["111", "222"], "{delay} ms, request {differ_at}");
    }
}

#[tokio::test(start_paused = true)]
async fn copies_of_damaged_replies_confirm_nothing() {
    for (seed, delay) in (0..10).flat_map(|seed| (10..80).step_by(6).map(move |delay| (seed, delay))) {
        let mut random = fastrand::Rng::with_seed(seed);
        let script = move |request: &[u8]| {
            let mut first = true_reply(request);
            first[4] ^= u8::from(random.f32() < 0.3);
            vec![(ON_TIME, first), (ON_TIME + delay, true_reply(request))]
        };
        let run = run(&flat_out(A_AND_B), 5, script).await;
        let is_right = !run.changes("a").contains(&"222".into()) && !run.changes("b").contains(&"111".into());
        assert!(is_right, "seed {seed}, {delay} ms");
    }
}

#[tokio::test(start_paused = true)]
async fn a_copy_of_a_refusal_does_not_let_the_true_reply_pass_for_another() {
    for (seed, delay) in (0..60).flat_map(|seed| (8..80).step_by(5).map(move |delay| (seed, delay))) {
        let mut random = fastrand::Rng::with_seed(100 * seed + delay);
        let script = move |request: &[u8]| doubled_and_often_refused(request, delay, &mut random);
        let run = run(&flat_out(A_AND_B), 3, script).await;
        assert_eq!(run.wrong_values(), [""; 0], "seed {seed}, {delay} ms");
        assert!(!run.changes("a").is_empty(), "seed {seed}, {delay} ms");
    }
}

#[tokio::test(start_paused = true)]
async fn two_copies_do_not_confirm_each_other_while_the_true_reply_is_slow() {
    for slow in 30..200 {
        let mut count = 0;
        let script = move |request: &[u8]| {
            count += 1;
            let frame = true_reply(request);
            match count {
                1 | 3 => vec![(ON_TIME, frame.clone()), (if count == 1 { 92 } else { 85 }, frame)],
                4 => vec![(slow, frame)],
                _ => vec![(ON_TIME, frame)],
            }
        };
        assert_eq!(run(&flat_out(A_AND_B), 2, script).await.changes("b"), ["222"], "{slow} ms");
    }
}

#[tokio::test(start_paused = true)]
async fn a_device_that_refuses_and_sends_no_copies_is_left_alone_only_once() {
    let script = |request: &[u8]| {
        vec![(ON_TIME, if register_in(request) == 0 { frame(1, &[0x83, 2]) } else { true_reply(request) })]
    };
    let readings = run(&bus("interval: 100ms", &devices(1), A_AND_B), 100, script).await.series("d1", "b");
    let pauses: Vec<_> = readings.windows(2).map(|pair| pair[1].0 - pair[0].0).filter(|gap| *gap > 150).collect();
    assert!(matches!(pauses[..], [600..=750]), "{pauses:?}");
}

#[tokio::test(start_paused = true)]
async fn the_lag_of_a_copy_is_learned_even_if_it_follows_a_late_reply_closely() {
    let mut is_first = true;
    let script = move |request: &[u8]| match std::mem::take(&mut is_first) {
        true => vec![(300, true_reply(request)), (320, true_reply(request))],
        false => vec![(ON_TIME, true_reply(request))],
    };
    let readings = run(&flat_out("{name: a, register: 0}"), 2, script).await.series("d1", "a");
    assert!(
        readings.len() > 20 && readings.windows(2).all(|pair| pair[1].0 - pair[0].0 > ON_TIME + 20),
        "{readings:?}"
    );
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
async fn registers_that_truly_hold_the_same_cost_one_more_request_once() {
    let run = run(&bus("interval: 1s", &devices(1), A_AND_B), 100, |_| vec![(ON_TIME, reply(1, &[0]))]).await;
    assert_eq!((run.series("d1", "b").len(), run.requests(0)), (100, 201));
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
