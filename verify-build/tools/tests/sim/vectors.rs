//! The search against responses that another simulator reached.

use rta_front::model::Model;
use rta_tools::sim::{self, Effort};

#[test]
fn the_search_reaches_what_was_seen_and_no_safe_bound_is_exceeded() {
    attack_every(16);
}

#[test]
#[ignore = "takes ten seconds; `.ci/run` runs it"]
fn campaign_over_every_vector() {
    attack_every(1);
}

fn attack_every(nth: usize) {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../tests/data/bounds.jsonl");
    let (mut chains, mut reached, mut beaten) = (0, 0, 0);
    for line in std::fs::read_to_string(path).unwrap().lines().step_by(nth) {
        let vector: serde_json::Value = serde_json::from_str(line).unwrap();
        let model = Model::from_ron(vector["system"].as_str().unwrap()).unwrap();
        let found = sim::attack(&model, Effort::steps(100_000), 1);
        for (chain, worst) in found.chains.iter().enumerate() {
            let [seen, safe] =
                ["seen", "reference"].map(|key| vector[key][chain].as_u64().unwrap());
            let response = worst.response.unwrap().0;
            assert!(response <= safe, "chain {chain} takes {response} in {line}");
            chains += 1;
            reached += usize::from(response >= seen);
            beaten += usize::from(response > seen);
        }
    }
    println!("of {chains} chains, {reached} reached what was seen, and {beaten} went beyond");
    assert!(reached * 10 >= chains * 9, "{reached} of {chains}");
}
