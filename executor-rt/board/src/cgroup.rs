//! The control groups of this process.

use crate::Board;
use std::path::{Path, PathBuf};

/// How to be rid of real-time group scheduling.
pub(crate) const NO_GROUP_SCHEDULING: &str =
    "use a kernel without CONFIG_RT_GROUP_SCHED, or from Linux 6.16 boot with `rt_group_sched=0`";

/// Whether each control group has a real-time budget of its own, if the board tells.
pub fn has_group_scheduling(board: &Board) -> Option<bool> {
    let groups = version_1(board);
    if groups.iter().any(|it| has(board, it, "cpu.rt_runtime_us")) {
        return Some(true);
    }
    let at_boot = board.boot_option("rt_group_sched=");
    if groups.iter().any(|it| has(board, it, "cpu.shares")) || at_boot.as_deref() == Some("0") {
        return Some(false);
    }
    let disabled = board.is_built_with("RT_GROUP_SCHED_DEFAULT_DISABLED")? && at_boot.is_none();
    Some(board.is_built_with("RT_GROUP_SCHED")? && !disabled)
}

/// The file that takes a thread into a partition of just `core`, if one lies directly beneath
/// the group of this process. No thread outside a partition can run on its cores.
pub fn partition_of(board: &Board, core: u16) -> Option<PathBuf> {
    let own = version_2(board).into_iter().next()?;
    let children = std::fs::read_dir(board.locate(&own)).ok()?.flatten();
    let mut children = children.map(|child| format!("{own}/{}", child.file_name().display()));
    let found = children.find(|child| {
        let read = |file| board.text(&format!("{child}/{file}")).unwrap_or_default();
        read("cgroup.type") == "threaded"
            && ["root", "isolated"].contains(&read("cpuset.cpus.partition").as_str())
            && read("cpuset.cpus.effective") == core.to_string()
    })?;
    Some(board.locate(&found).join("cgroup.threads"))
}

/// The folders of this process in the version 1 `cpu` hierarchy, the innermost first.
pub(crate) fn version_1(board: &Board) -> Vec<String> {
    folders(board, |names| names.split(',').any(|name| name == "cpu"))
}

/// The same in the version 2 hierarchy.
pub(crate) fn version_2(board: &Board) -> Vec<String> {
    folders(board, str::is_empty)
}

/// A container sees its own group at the mount point, whatever the path says, so not all exist.
fn folders(board: &Board, has_controllers: fn(&str) -> bool) -> Vec<String> {
    let groups = board.text("/proc/self/cgroup").unwrap_or_default();
    let mut lines = (groups.lines()).filter_map(|line| line.split_once(':')?.1.split_once(':'));
    let Some((controllers, group)) = lines.find(|(names, _)| has_controllers(names)) else {
        return Vec::new();
    };
    let mount = format!("/sys/fs/cgroup/{controllers}");
    let folder = |group: &Path| {
        let folder = format!("{}{}", mount.trim_end_matches('/'), group.display());
        folder.trim_end_matches('/').to_owned()
    };
    Path::new(group).ancestors().map(folder).collect()
}

pub(crate) fn has(board: &Board, folder: &str, file: &str) -> bool {
    board.locate(folder).join(file).exists()
}
