//! Frames of animations: what the user is told about them, and that nothing kept from one is stale in the next.

use crate::folder::Folder;

#[test]
fn a_fault_names_its_frame() {
    let folder = Folder::new();
    folder.write("a.pov", "#if (frame_number = 3) spere { 0, 1 } #end");
    folder.write(
        "a.pi",
        "start_frame 1 end_frame 5 define a [1, 2, 3] object { sphere <0, 0, 0>, a[frame] }",
    );
    for arguments in ["check a.pov --frames 1..5", "check a.pi", "check a.pi --frame 5"] {
        assert!(folder.expect(1, arguments).contains("in frame 3"), "{arguments}");
    }
    folder.write("still.pov", "spere { 0, 1 }");
    assert!(!folder.expect(1, "check still.pov").contains("frame"));
}

#[test]
fn only_frames_that_must_be_alike_get_a_note() {
    let folder = Folder::new();
    let counter = r#"#declare N = 1;
        #if (file_exists("n.txt")) #fopen F "n.txt" read #read (F, N) #fclose F #end
        #fopen F "n.txt" write #write (F, N + 1, ",") #fclose F sphere { 0, N }"#;
    for (scene, notes) in [
        ("sphere { 0, 1 } #macro Unused() clock #end", 1),
        ("sphere { clock, 1 }", 0),
        ("sphere { frame_number, 1 }", 0),
        ("#macro Ball(R) sphere { 0, R } #end Ball(frame_number)", 0),
        ("isosurface { function { x - clock } }", 0),
        (counter, 0),
    ] {
        folder.write("a.pov", scene);
        assert_eq!(
            folder.run("check a.pov --frames 1..4").matches("all alike").count(),
            notes,
            "{scene}"
        );
    }
}
