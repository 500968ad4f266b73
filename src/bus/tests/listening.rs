//! A listener beside a master that takes the first frame after each request as its reply.

use super::*;

/// When a request is complete at 9600 baud.
const REQUEST_END: u64 = 9;

/// The master asks for `a` and `b` in turn, for `seconds`. The device's script may damage the request as we hear it.
async fn listen(seconds: u64, pause_between_cycles: u64, mut device: impl FnMut(&mut [u8]) -> Deliveries) -> Run {
    let bus = bus("mode: listen", &devices(1), A_AND_B);
    let start = Instant::now() + bus.devices[0].target.listen_after_open;
    let (mut now, mut frame_times) = (1, Vec::new());
    wire::play(|_| panic!("it has sent"));
    while now < 1000 * seconds {
        for register in [0, 0x10] {
            let mut request = frame(1, &[3, 0, register, 0, 1]);
            let deliveries = device(&mut request);
            wire::deliver(start + Duration::from_millis(now + REQUEST_END), request);
            for (delay, bytes) in deliveries {
                wire::deliver(start + Duration::from_millis(now + delay), bytes);
                frame_times.push(now + delay);
            }
            frame_times.retain(|at| *at > now + REQUEST_END);
            now = frame_times.iter().min().unwrap() + 4;
        }
        now += pause_between_cycles;
    }
    record(&bus, seconds + 2).await
}

#[tokio::test(start_paused = true)]
async fn copies_that_put_the_master_one_reply_behind_give_no_wrong_value() {
    let mut right_values = 0;
    for (seed, delay) in (0..30).flat_map(|seed| (8..80).step_by(5).map(move |delay| (seed, delay))) {
        let mut random = fastrand::Rng::with_seed(100 * seed + delay);
        let run = listen(2, 0, |request| doubled_and_often_refused(request, delay, &mut random)).await;
        assert_eq!(run.wrong_values(), [""; 0], "seed {seed}, {delay} ms");
        right_values += run.series("d1", "a").iter().filter(|(_, value)| value == "111").count();
    }
    assert!(right_values > 200, "{right_values}");
}

#[tokio::test(start_paused = true)]
async fn equal_registers_and_steady_refusals_cost_readings_only_at_first() {
    let answers = [[reply(1, &[7]), reply(1, &[7])], [frame(1, &[0x83, 2]), reply(1, &[7])]];
    for (answers, cycle) in answers.iter().flat_map(|answers| [100, 500, 1000].map(|cycle| (answers, cycle))) {
        let device = |request: &mut [u8]| vec![(ON_TIME, answers[usize::from(register_in(request) > 0)].clone())];
        let run = listen(20, cycle - 2 * (ON_TIME + 4), device).await;
        let heard = run.series("d1", "b").into_iter().filter(|(at, value)| *at >= 3000 && value == "7").count();
        assert!(heard as u64 >= 17_000 / cycle, "{heard} readings with a cycle of {cycle} ms");
    }
}

#[tokio::test(start_paused = true)]
async fn the_reply_to_a_damaged_request_does_not_put_equal_registers_in_doubt() {
    let mut count = 0;
    let device = |request: &mut [u8]| {
        count += 1;
        request[7] ^= u8::from(count == 41);
        vec![(ON_TIME, reply(1, &[7]))]
    };
    let run = listen(20, 200 - 2 * (ON_TIME + 4), device).await;
    let heard = run.series("d1", "b").into_iter().filter(|(at, value)| *at >= 6000 && value == "7").count();
    assert!(heard >= 70, "{heard}");
}
