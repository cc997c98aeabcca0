//! Each file in `cases` must fail to compile, with the message beside it.
//!
//! `TRYBUILD=overwrite cargo test --test ui` renews the messages. Read them as a user would.

#[test]
fn misuse_is_explained() {
    trybuild::TestCases::new().compile_fail("cases/*/*.rs");
}
