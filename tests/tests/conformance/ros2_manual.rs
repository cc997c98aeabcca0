//! The system file on the page for users of ROS 2. The bridge's own tests compile the Rust there.

use rta_front::model::Model;

#[test]
fn the_rclcpp_example_loads_and_fits() {
    let page = include_str!("../../../docs/guide/ros2.md");
    let (_, rest) = page.split_once("```ron\n").unwrap();
    let (file, _) = rest.split_once("```").unwrap();
    assert!(Model::from_ron(file).unwrap().analyse().schedulable());
}
