//! Work that release 0.1.0 stored is still known as the same job's. Its program made every digest and file here.

use crate::folder::{Folder, messages};

/// Animations that fail in their second frame, with the fingerprint that they leave of the first.
const STOPPED: [(&str, &str, &str); 6] = [
    (
        "render stop.pov --size 4x3 --frames 1..2 --resume",
        "stop.png",
        "1b82289a46b1bd7a71a51863d6aee4992f8da24a7198c51010009342634beb4e",
    ),
    (
        "render stop.pov --size 4x3 --frames 1..2 --resume --antialias 2 --alpha --seed 7 --declare A=1 \
         --declare B=\"é\" --exposure -0.3 --filmic",
        "stop.png",
        "9588e6cdb3f2f89b80a269bf65995fcda789e16d85f9f41d57421d6527ae974c",
    ),
    (
        "render stop.pov --size 4x3 --frames 1..2 --resume --integrator path --samples 2 --noise 0.00001 \
         --time 1.5 --denoise --passes -o stop.exr",
        "stop.exr",
        "526d644557247fa38db94a92e1374cd9b5c016f37cd10cfe88ec1efb36264a4b",
    ),
    (
        "povray stop.pov +C +W4 +H3 +KFF2 +KI0.25 +A0.1 +AM2 +R2 +SC2 +Q5 File_Gamma=2.2 Version=3.6",
        "stop.png",
        "bd5b11de25f6ced98084ee915dcd8f73d961f8c62222be986cb2e935e6cfc9f4",
    ),
    (
        "povray stop.pov +C +W4 +H3 +KFF2 +A -J File_Gamma=sRGB",
        "stop.png",
        "778add2fc07d97f95f57115579f6e609655b79e24a39b851318422d9590d9826",
    ),
    (
        "polyray stop.pi -R -x 4 -y 3 -a 2 -T 0.5 -q 5 -r 1 -O 0 -p 32 -u",
        "p.tga",
        "5b277d38fe06cef6c7ab20ffc062f2429cae4945e7cd9d989a1a7699ae9d61b6",
    ),
];

#[test]
fn an_animation_keeps_the_frames_that_the_release_finished() {
    for (job, output, fingerprint) in STOPPED {
        let (folder, ledger) = (Folder::new(), format!("{output}.finished"));
        folder.write("stop.pov", "#if (clock > 0.6) #error \"stop\" #end");
        folder.write(
            "stop.pi",
            "start_frame 1 end_frame 2 outfile \"p\" if (frame > 1) { object { nothing } }",
        );
        folder.write(
            "polyray.ini",
            "max_level 3\nshadow_tolerance 1e-7\nmax_samples 2\npixel_encoding rle\n",
        );
        folder.expect(1, job);
        for (line, is_kept) in [(fingerprint.into(), true), (fingerprint.replace('b', "c"), false)]
        {
            std::fs::remove_file(folder.path(format!(".{ledger}"))).unwrap();
            folder.write(&ledger, line + "\n");
            assert_eq!(folder.expect(1, job).contains("keeping"), is_kept, "{job}");
        }
    }
}

#[test]
fn an_image_that_a_static_value_holds_counts_as_in_the_release() {
    let (folder, job) = (Folder::new(), "render held.pi --size 4x3 --resume");
    folder.write("red.ppm", "P3 1 1 255 255 0 0\n");
    let scene = [
        r#"start_frame 1 end_frame 3 if (frame == 1) { static define held image("red.ppm") }"#,
        r#"background planar_imagemap(image("red.ppm"), <0.5, 0, 0.5>) if (frame > 2) { object { nothing } }"#,
    ];
    folder.write("held.pi", scene.join("\n") + "\n");
    folder.expect(1, job);
    std::fs::remove_file(folder.path(".held.png.finished")).unwrap();
    let fingerprints = [
        "6670a0560e8327730e22de69d08522c6b372ba103328d7355229a00a9cba565f",
        "1969d590e1e9f8d311802e954a0d412499c457a3c703360895f8dc02f7d34c75",
    ];
    folder.write("held.png.finished", fingerprints.join("\n") + "\n");
    assert_eq!(folder.expect(1, job).matches("keeping").count(), 2);
}

#[test]
fn a_shard_of_the_release_is_kept_and_merges_with_a_new_one() {
    let (folder, job) = (Folder::new(), "render flat.pov --size 4x20");
    folder.write("flat.pov", "background { rgb <0.5, 0, 1> }");
    folder.write("1.exr", include_bytes!("../fixtures/release-0.1.0-part-1.exr"));
    assert!(folder.run(&format!("{job} --shard 1/2 -o 1.exr --resume")).contains("keeping"));
    folder.run(&format!("{job} --shard 2/2 -o 2.exr"));
    folder.run("merge 2.exr 1.exr -o joined.png");
    folder.run(job);
    assert_eq!(folder.picture("joined.png"), folder.picture("flat.png"));

    folder.run(&format!("{job} --shard 2/2 -o 2.exr --seed 1"));
    assert!(folder.expect(1, "merge 2.exr 1.exr -o joined.png").contains("same job"));
}

/// An edit of a built-in include file fails this until its released text is in `library/released`.
#[test]
fn the_built_in_include_files_keep_their_digest() {
    let folder = Folder::new();
    let stems = "arrays colors consts finish functions glass glass_old golds math metals rand shapes shapes2 \
                 shapes_old stdinc strings transforms";
    let includes: String =
        stems.split(' ').map(|stem| format!("#include \"{stem}.inc\" ")).collect();
    folder.write("stop.pov", includes + "#if (clock > 0.6) #error \"stop\" #end");
    std::fs::create_dir(folder.path("empty")).unwrap();
    let run = || {
        let mut command = folder.command("render stop.pov --size 4x3 --frames 1..2 --resume");
        messages(1, &command.env("POVINC", folder.path("empty")).output().unwrap())
    };
    run();
    std::fs::remove_file(folder.path(".stop.png.finished")).unwrap();
    folder.write(
        "stop.png.finished",
        "bdd6cd219dce7e36efdd63724695575a37318822e3ce7a3662d00c5d65975602\n",
    );
    assert!(run().contains("keeping"));
}
