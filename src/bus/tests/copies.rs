//! Replies that come twice, and the other frames that could pass for a reply.

use super::*;

/// Replies that all differ, and begin with 1 for `a` and with 2 for `b`. `deliver` gets each with its number.
async fn assert_no_mix_up(mut deliver: impl FnMut(u16, Vec<u8>) -> Deliveries + 'static, case: impl std::fmt::Debug) {
    let mut count = 0;
    let script = move |request: &[u8]| {
        count += 1;
        deliver(count, reply(1, &[if register_in(request) == 0 { 1000 } else { 2000 } + count]))
    };
    let run = run(&flat_out(A_AND_B), 8, script).await;
    for (point, other) in [("a", '2'), ("b", '1')] {
        let values = run.changes(point);
        assert!(values.len() > 15 && !values.iter().any(|value| value.starts_with(other)), "{case:?}: {values:?}");
    }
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
async fn a_copy_that_comes_too_early_does_not_settle_a_doubt() {
    let refusal = || frame(1, &[0x83, 4]);
    for copy_at in 200..240 {
        let deliver = move |count, frame| match count {
            1 | 3 | 21 => vec![(ON_TIME, refusal())],
            // A late reply makes the agent wait longer when in doubt.
            10 => vec![(300, frame)],
            // It is doubted as a copy of the one before, and asked for again.
            22 => vec![(ON_TIME, refusal()), (copy_at, refusal())],
            _ => vec![(ON_TIME + 4, frame)],
        };
        assert_no_mix_up(deliver, copy_at).await;
    }
}

#[tokio::test(start_paused = true)]
async fn a_stray_frame_is_not_put_down_to_a_request_whose_guard_has_ended() {
    let deliver = |count, frame: Vec<u8>| match count {
        // Both tries for `b` are lost. Later `a` has a second reply, whose copy comes in place of one for `b`.
        2 | 3 => vec![],
        21 => vec![(ON_TIME, frame), (ON_TIME + 2, reply(1, &[1999])), (2 * ON_TIME + 3, reply(1, &[1999]))],
        _ => vec![(ON_TIME, frame)],
    };
    assert_no_mix_up(deliver, ()).await;
}

#[tokio::test(start_paused = true)]
async fn one_quick_reply_does_not_make_a_far_too_early_frame_believable() {
    let deliver = |count, frame| match count {
        10 => vec![(13, frame)],
        11 => vec![(4, reply(1, &[2999])), (ON_TIME, frame)],
        _ => vec![(ON_TIME, frame)],
    };
    assert_no_mix_up(deliver, ()).await;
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
async fn registers_that_truly_hold_the_same_cost_one_more_request_once() {
    let run = run(&bus("interval: 1s", &devices(1), A_AND_B), 100, |_| vec![(ON_TIME, reply(1, &[0]))]).await;
    assert_eq!((run.series("d1", "b").len(), run.requests(0)), (100, 201));
}
