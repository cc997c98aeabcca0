//! Any text is a duration that reads back as it is shown, or an error with a remedy.

#![no_main]

use rta_core::model::limits;
use rta_front::spec::{Place, Time};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let read = |kind: Time, text: &str| kind.read(text, Place::Nowhere).map(|time| time.value);
    for kind in [Time::Cost, Time::Limit, Time::Period] {
        match read(kind, text) {
            Ok(time) => {
                assert!(time <= limits::TIME);
                assert_eq!(read(kind, &time.to_string()), Ok(time));
            }
            Err(error) => assert!(!error.notes.is_empty()),
        }
    }
    if let (Ok(up), Ok(down)) = (read(Time::Cost, text), read(Time::Limit, text)) {
        assert!(down <= up && up.0 - down.0 <= 1);
    }
});
