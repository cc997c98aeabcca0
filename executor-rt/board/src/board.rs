//! Reads `/proc` and `/sys`.

use rta_core::model::CoreKind;
use rta_core::time::Nanos;
use std::path::PathBuf;

/// A Linux machine as its files describe it to the calling thread.
#[derive(Clone, Debug)]
pub struct Board {
    root: PathBuf,
}

impl Board {
    /// The board whose `proc` and `sys` are in `root`.
    pub fn at(root: impl Into<PathBuf>) -> Self {
        Self { root: root.into() }
    }

    pub(crate) fn locate(&self, path: &str) -> PathBuf {
        self.root.join(path.trim_start_matches('/'))
    }

    /// The trimmed text of the file at the absolute `path`, if it can be read.
    pub fn text(&self, path: &str) -> Option<String> {
        let bytes = std::fs::read(self.locate(path)).ok()?;
        Some(String::from_utf8_lossy(&bytes).trim().to_owned())
    }

    /// The number that is all of a file.
    pub fn number(&self, path: &str) -> Option<i64> {
        self.text(path)?.parse().ok()
    }

    /// A file's count of `unit`s, unless it is negative.
    pub(crate) fn time(&self, path: &str, unit: Nanos) -> Option<Nanos> {
        Some(unit.saturating_mul(self.number(path)?.try_into().ok()?))
    }

    /// The first word after `label`, on the line of a file that starts with it.
    pub(crate) fn field(&self, path: &str, label: &str) -> Option<String> {
        let text = self.text(path)?;
        let rest = text.lines().find_map(|line| line.strip_prefix(label))?;
        rest.split_whitespace().next().map(str::to_owned)
    }

    /// The text of a file in the folder of one core.
    pub fn of_core(&self, core: u16, file: &str) -> Option<String> {
        self.text(&format!("/sys/devices/system/cpu/cpu{core}/{file}"))
    }

    /// Each measure that the board has of `core`, the better one first.
    pub(crate) fn kinds_of(&self, core: u16) -> impl Iterator<Item = CoreKind> {
        let files = ["cpu_capacity", "cpufreq/cpuinfo_max_freq"].into_iter();
        files.filter_map(move |file| CoreKind::new(self.of_core(core, file)?.parse().ok()?))
    }

    /// How fast `core` is, if the board tells.
    pub fn kind_of(&self, core: u16) -> Option<CoreKind> {
        self.kinds_of(core).next()
    }

    /// The allowed cores, with the best for a worker first: the fastest, and among those the
    /// highest, because Linux keeps most of its own work on core 0.
    pub fn preferred_cores(&self) -> Vec<u16> {
        let mut cores = self.allowed_cores();
        cores.sort_by_cached_key(|&core| std::cmp::Reverse((self.kind_of(core), core)));
        cores
    }

    /// The cores in a file that lists them as `0-2,5`.
    pub fn cores(&self, path: &str) -> Vec<u16> {
        self.text(path).map_or(Vec::new(), |list| read_list(&list))
    }

    /// The cores that are switched on. A thread may be pinned outside its inherited affinity.
    pub fn usable_cores(&self) -> Vec<u16> {
        self.cores("/sys/devices/system/cpu/online")
    }

    /// The cores that a new thread starts on, in ascending order.
    pub fn allowed_cores(&self) -> Vec<u16> {
        let list = self.field("/proc/thread-self/status", "Cpus_allowed_list:");
        let (mut cores, usable) = (read_list(&list.unwrap_or_default()), self.usable_cores());
        cores.retain(|core| usable.is_empty() || usable.contains(core));
        cores
    }

    /// The last value that the kernel's command line gives after `option`, such as `preempt=`.
    pub fn boot_option(&self, option: &str) -> Option<String> {
        let line = self.text("/proc/cmdline")?;
        let for_kernel = line.split_whitespace().take_while(|word| *word != "--");
        let values = for_kernel.filter_map(|word| word.strip_prefix(option));
        values.last().map(str::to_owned)
    }

    /// Whether the kernel is known to be older than this major and minor version.
    pub(crate) fn is_older_than(&self, version: [u32; 2]) -> bool {
        let release = self.text("/proc/sys/kernel/osrelease").unwrap_or_default();
        let mut numbers = release.split(|c: char| !c.is_ascii_digit()).map(str::parse);
        match (numbers.next(), numbers.next()) {
            (Some(Ok(major)), Some(Ok(minor))) => [major, minor] < version,
            _ => false,
        }
    }

    /// Whether the kernel was built with `CONFIG_{option}`, if its configuration is installed.
    pub(crate) fn is_built_with(&self, option: &str) -> Option<bool> {
        let release = self.text("/proc/sys/kernel/osrelease")?;
        let config = self
            .text(&format!("/boot/config-{release}"))
            .or_else(|| self.text(&format!("/lib/modules/{release}/config")))
            .filter(|config| config.contains("CONFIG_"))?;
        let wanted = format!("CONFIG_{option}=y");
        Some(config.lines().any(|line| line == wanted))
    }
}

/// The cores of a list such as `0-2,5`. What cannot be read is left out.
pub fn read_list(list: &str) -> Vec<u16> {
    let range = |part: &str| {
        let (first, last) = part.split_once('-').unwrap_or((part, part));
        Some(first.parse::<u16>().ok()?..=last.parse().ok()?)
    };
    let cores = list.split(',').filter_map(range).flatten();
    // A damaged list must not fill the memory.
    cores.take(u16::MAX.into()).collect()
}

/// "core 1" or "cores 0-2,5", for ascending `cores`.
pub fn name_cores(cores: &[u16]) -> String {
    let runs = cores.chunk_by(|a, b| a.checked_add(1) == Some(*b));
    let runs = runs.map(|run| match run {
        [first, .., last] => format!("{first}-{last}"),
        _ => run[0].to_string(),
    });
    let noun = if cores.len() == 1 { "core" } else { "cores" };
    format!("{noun} {}", runs.collect::<Vec<_>>().join(","))
}
