//! The engine reaches the operating system only through `src/os.rs`.

use std::fs;
use std::path::Path;

const PORTABLE: [&str; 4] = ["engine", "cell", "sync", "glue"];
const FORBIDDEN: &str = "libc rustix linux platform:: descriptors:: threads:: std::os std::io std::fs \
                         std::thread std::process Instant SystemTime Mutex RwLock Condvar";

#[test]
fn the_engine_names_no_operating_system() {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let mut paths = Vec::from(PORTABLE.map(|name| source.join(name)));
    while let Some(file) = paths.pop() {
        if file.is_dir() {
            paths.extend(fs::read_dir(file).unwrap().map(|it| it.unwrap().path()));
            continue;
        }
        let text = fs::read_to_string(&file).unwrap();
        for line in text.lines().filter(|it| !it.trim().starts_with("//")) {
            // An error message may name them.
            let code = String::from_iter(line.split('"').step_by(2));
            let found = FORBIDDEN.split(' ').find(|word| code.contains(word));
            assert_eq!(found, None, "{file:?} must go through `os` in: {line}");
        }
    }
}
