//! The `link` command.

use crate::folder::{Folder, messages};

#[test]
fn the_link_stands_in_for_povray_and_can_be_made_again() {
    let folder = Folder::new();
    for _ in 0..2 {
        folder.run("link povray --into new/bin");
    }
    let mut povray = folder.command_for(folder.path("new/bin/povray"), "ball.pov +W8 +H6 -D");
    messages(0, &povray.output().unwrap());
    assert_eq!(folder.picture("ball.png").dimensions(), (8, 6));
    assert_eq!(folder.path("new/bin").read_dir().unwrap().count(), 1);
}

#[test]
fn another_program_is_replaced_only_when_asked_and_is_kept() {
    let folder = Folder::new();
    folder.write("real/povray-3.7", "the original");
    folder.write("file/povray", "the original");
    std::os::unix::fs::symlink("povray-3.7", folder.path("real/povray")).unwrap();
    for place in ["file", "real"] {
        assert!(folder.expect(3, &format!("link povray --into {place}")).contains("--force"));
        assert_eq!(folder.read(&format!("{place}/povray")), b"the original");
        folder.run(&format!("link povray --into {place} --force"));
        assert_eq!(folder.read(&format!("{place}/povray.original")), b"the original");
        assert!(folder.path(place).join("povray").read_link().unwrap().ends_with("quartica"));
    }
}

#[test]
fn a_link_that_path_hides_gets_a_note() {
    let folder = Folder::new();
    folder.write("first/povray", "the original");
    let path = std::env::join_paths(["first", "second"].map(|name| folder.path(name))).unwrap();
    let output = folder.command("link povray --into second").env("PATH", path).output().unwrap();
    assert!(messages(0, &output).contains("first/povray comes first"));
}
