//! The planner is never worse than what anyone would try first.

use super::{chain, system, try_plan};
use rta_tools::generate::Rng;
use rta_tools::plan::Request;

/// Chains that groups tie together, so that they cannot be spread over cores. Their deadlines and
/// their rates give different orders.
fn tied_chains(count: usize, rng: &mut Rng) -> Vec<(u64, u64, Vec<String>)> {
    let draw = |_| {
        let period = rng.pick(&[100, 200, 500]);
        let deadline = period * rng.pick(&[1, 1, 3]);
        let callback = |_| match (rng.within(period * 10..=period * 30), rng.index(12)) {
            (wcet, group @ 0..6) => format!("{wcet}us@g{group}"),
            (wcet, _) => format!("{wcet}us"),
        };
        (period, deadline, (0..3).map(callback).collect())
    };
    (0..count).map(draw).collect()
}

#[test]
fn a_plan_needs_no_more_cores_than_one_pool_in_either_usual_order() {
    compare_with_one_pool(8, 1);
}

#[test]
#[ignore = "takes four seconds; `.ci/run` runs it"]
fn campaign_against_one_pool() {
    compare_with_one_pool(24, 2);
}

fn compare_with_one_pool(chains: usize, seeds: u64) {
    for seed in 0..seeds {
        let drawn = tied_chains(chains, &mut Rng::new(seed));
        let pool = |threads: usize, by_rate: bool| {
            let chains = drawn.iter().enumerate();
            let chains = chains.map(|(index, (period, deadline, wcets))| {
                let mut fields = format!(r#"period: "{period}ms", deadline: "{deadline}ms""#);
                if by_rate {
                    fields += &format!(", priority: -{period}");
                }
                let wcets = Vec::from_iter(wcets.iter().map(String::as_str));
                chain(&format!("c{index}"), &fields, &wcets)
            });
            let executor = format!(r#"(name: "pool", threads: {threads})"#);
            system(&executor, &Vec::from_iter(chains))
        };
        let fits = |threads, by_rate| pool(threads, by_rate).model.first_miss().is_none();
        let enough = (1..16).find(|&threads| fits(threads, false) || fits(threads, true));
        let enough = enough.expect("some pool fits");

        let plan = try_plan(&pool(1, false), Request::default()).unwrap();
        let cores = plan.cores.numbers().len();
        assert!(cores <= enough, "{cores} > {enough}");
    }
}
