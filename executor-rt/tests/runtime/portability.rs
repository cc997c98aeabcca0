//! The engine reaches the operating system only through `src/os.rs`.

use std::fs;
use std::path::Path;

const PORTABLE: [&str; 4] = ["engine", "cell", "sync", "glue"];
const FORBIDDEN: &str = "libc rustix linux platform:: descriptors:: threads:: std::os std::io std::fs \
                         std::thread std::process Instant SystemTime Mutex RwLock Condvar";

#[test]
fn the_engine_names_no_operating_system() {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let folders = PORTABLE.map(|name| fs::read_dir(source.join(name)).unwrap());
    for file in folders.into_iter().flatten().map(|it| it.unwrap().path()) {
        let text = fs::read_to_string(&file).unwrap();
        for line in text.lines().filter(|it| !it.trim().starts_with("//")) {
            // An error message may name them.
            let code = String::from_iter(line.split('"').step_by(2));
            let found = FORBIDDEN.split(' ').find(|word| code.contains(word));
            assert_eq!(found, None, "{file:?} must go through `os` in: {line}");
        }
    }
}
