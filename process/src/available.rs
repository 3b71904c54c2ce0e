//! How much memory the process can have.

use std::{fs, path::Path};

/// The guess on a system that has no `/proc`.
const UNKNOWN: u64 = 8 << 30;

/// The least of the machine's available memory and the limits of the process's control groups.
pub(crate) fn bytes() -> u64 {
    let read = |path: &Path| fs::read_to_string(path).unwrap_or_default();
    within(&read)
}

fn within(read: &dyn Fn(&Path) -> String) -> u64 {
    let meminfo = read("/proc/meminfo".as_ref());
    let free = meminfo.lines().find_map(|line| {
        let kib = line.strip_prefix("MemAvailable:")?.trim().strip_suffix(" kB")?;
        kib.parse::<u64>().ok()?.checked_mul(1024)
    });
    let mut least = free.unwrap_or(UNKNOWN);
    for line in read("/proc/self/cgroup".as_ref()).lines() {
        let (root, file, group) = match *line.splitn(3, ':').collect::<Vec<_>>() {
            [_, "", group] => ("/sys/fs/cgroup", "memory.max", group),
            [_, "memory", group] => ("/sys/fs/cgroup/memory", "memory.limit_in_bytes", group),
            _ => continue,
        };
        for group in Path::new(group.trim_start_matches('/')).ancestors() {
            let limit = read(&Path::new(root).join(group).join(file)).trim().parse();
            least = least.min(limit.unwrap_or(u64::MAX));
        }
    }
    least
}

#[cfg(test)]
mod tests {
    use super::*;

    fn with(files: &[(&str, &str)]) -> u64 {
        let find = |path: &Path| files.iter().find(|file| Path::new(file.0) == path);
        within(&|path| find(path).map_or("", |file| file.1).to_owned())
    }

    #[test]
    fn the_tightest_limit_wins() {
        let meminfo = ("/proc/meminfo", "MemTotal:  900 kB\nMemAvailable:   500 kB\n");
        assert_eq!(with(&[]), UNKNOWN);
        assert_eq!(with(&[meminfo]), 512_000);
        let unified = ("/proc/self/cgroup", "0::/a/b\n");
        let own = ("/sys/fs/cgroup/a/b/memory.max", "max\n");
        assert_eq!(with(&[meminfo, unified, own]), 512_000);
        assert_eq!(with(&[meminfo, unified, own, ("/sys/fs/cgroup/a/memory.max", "70\n")]), 70);
        let legacy = ("/proc/self/cgroup", "3:cpu:/x\n2:memory:/job\n");
        let root = ("/sys/fs/cgroup/memory/memory.limit_in_bytes", "9\n");
        assert_eq!(with(&[meminfo, legacy, root]), 9);
    }
}
