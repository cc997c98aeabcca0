//! What all commands have in common.

use crate::{Folder, ROBOT, Run, rta};

#[test]
fn help_has_examples_for_every_command() {
    let help = rta("--help", "").exits(0).prints("Examples:").stdout;
    let commands = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    let commands = commands
        .take_while(|line| !line.is_empty())
        .filter(|line| !line.starts_with("   "));
    let names: Vec<_> = commands
        .filter_map(|line| line.split_whitespace().next())
        .collect();
    assert!(names.contains(&"export"));
    for name in names.into_iter().filter(|&name| name != "help") {
        rta(&format!("{name} --help"), "")
            .exits(0)
            .prints(&format!("  rta {name}"));
    }
}

#[test]
fn the_version_is_the_crates() {
    let expected = concat!("rta ", env!("CARGO_PKG_VERSION"), "\n");
    assert_eq!(rta("--version", "").exits(0).stdout, expected);
}

#[test]
fn completions_know_the_flags() {
    for shell in ["bash", "zsh", "fish"] {
        rta(&format!("completions {shell}"), "")
            .exits(0)
            .prints("deployment");
    }
}

#[test]
fn bad_usage_and_bad_input_exit_2_and_print_no_result() {
    for (args, input, message) in [
        ("", "", "Usage"),
        ("exprot -", ROBOT, "export"),
        ("export", "", "<FILE>"),
        ("export missing.ron", "", "cannot read `missing.ron`"),
        ("export .", "", "cannot read `.`"),
        ("export -", "", "the file is empty"),
        (
            "export - --deployment missing.ron",
            ROBOT,
            "cannot read `missing.ron`",
        ),
    ] {
        assert_eq!(rta(args, input).exits(2).says(message).stdout, "");
    }
}

#[test]
fn a_closed_pipe_is_no_error() {
    let folder = Folder::new().with("robot.ron", ROBOT);
    for args in ["export robot.ron", "completions bash", "--help"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        assert_eq!(
            Run::of(folder.command(args).stdout(writer), "")
                .exits(0)
                .stderr,
            ""
        );
    }
}

#[test]
fn a_full_disk_is_an_error() {
    let full = std::fs::File::create("/dev/full").unwrap();
    let run = Run::of(Folder::new().command("export -").stdout(full), ROBOT);
    run.exits(2).says("cannot write to standard output");
}

#[test]
fn colour_is_for_terminals_and_yields_to_no_color() {
    let coloured = |variables: &[&str]| {
        let folder = Folder::new();
        let mut command = folder.command("export -");
        command.envs(variables.iter().map(|name| (name, "1")));
        Run::of(&mut command, "(").stderr.contains('\u{1b}')
    };
    assert!(!coloured(&[]));
    assert!(coloured(&["CLICOLOR_FORCE"]));
    assert!(!coloured(&["CLICOLOR_FORCE", "NO_COLOR"]));
}

#[test]
fn an_output_file_is_replaced_whole_and_keeps_its_link_and_its_mode() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let folder = Folder::new().with("robot.ron", ROBOT).with("real.json", "");
    let private = std::fs::Permissions::from_mode(0o600);
    std::fs::set_permissions(folder.path("real.json"), private).unwrap();
    symlink("real.json", folder.path("link.json")).unwrap();
    folder.rta("simulate robot.ron --trace link.json").exits(0);
    assert!(folder.read("real.json").contains("steer") && folder.path("link.json").is_symlink());
    assert_eq!(
        folder
            .path("real.json")
            .metadata()
            .unwrap()
            .permissions()
            .mode()
            & 0o777,
        0o600
    );
    assert_eq!(folder.path("").read_dir().unwrap().count(), 3);
}

#[test]
fn an_output_never_replaces_an_input() {
    let folder = Folder::new().with("robot.ron", ROBOT);
    folder
        .rta("simulate robot.ron --trace ./robot.ron")
        .exits(2)
        .says("is an input");
    folder
        .rta("simulate robot.ron --trace missing/out.json")
        .exits(2)
        .says("cannot write");
    assert_eq!(folder.read("robot.ron"), ROBOT);
}
