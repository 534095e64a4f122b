//! `quartica polyray`: its options and `polyray.ini`, each renderer, and each kind of Targa and image file.

use image::{Rgb, RgbImage};

use crate::folder::{Folder, messages};

const SIDE: usize = 32;
const MIDDLE: usize = SIDE / 2 * SIDE + SIDE / 2;
const VIEW: &str = "viewpoint { from <0, 0, -7.75> resolution 32, 32 }\n";
/// An evenly coloured cube, 6.75 from the eye, before a blue background.
const CUBE: &str = "background blue
object { box <-1, -1, -1>, <1, 1, 1> texture { surface { color <1, 0.5, 0.25> ambient 1 diffuse 0 } } }\n";

fn folder_with(objects: &str) -> Folder {
    let folder = Folder::new();
    folder.write("scene.pi", format!("{VIEW}{objects}"));
    folder
}

/// The image type of `out.tga`, and the bytes of each pixel.
fn targa(folder: &Folder, options: &str) -> (u8, Vec<Vec<u8>>) {
    folder.run(&format!("polyray scene.pi {options}"));
    let file = folder.read("out.tga");
    let (kind, size, mut rest) = (file[2], usize::from(file[16] / 8), &file[18..]);
    let mut pixels = Vec::new();
    while kind > 8 && !rest.is_empty() {
        let (count, repeats) = (usize::from(rest[0] & 127) + 1, rest[0] > 127);
        let stored = if repeats { size } else { count * size };
        pixels.extend(rest[1..=stored].chunks(size).cycle().take(count).map(Vec::from));
        rest = &rest[1 + stored..];
    }
    pixels.extend(rest.chunks(size).map(Vec::from));
    (kind, pixels)
}

fn triangles(folder: &Folder, renderer: u32) -> Vec<Vec<f64>> {
    let output = folder.command(&format!("polyray scene.pi -r {renderer}")).output().unwrap();
    messages(0, &output);
    let numbers = |line: &str| line.split(' ').map(|word| word.parse().unwrap()).collect();
    String::from_utf8(output.stdout).unwrap().lines().map(numbers).collect()
}

#[test]
fn each_depth_of_targa_holds_polyrays_bytes() {
    let folder = folder_with(CUBE);
    for (options, kind, cube, background) in [
        ("", 10, &[63, 127, 255][..], &[255, 0, 0][..]),
        ("-u", 2, &[63, 127, 255], &[255, 0, 0]),
        ("-p 32", 10, &[63, 127, 255, 255], &[255, 0, 0, 0]),
        ("-p 32 -u", 2, &[63, 127, 255, 255], &[255, 0, 0, 0]),
        ("-p 16", 10, &[0xe7, 0x7d], &[0x1f, 0x80]),
        ("-p 16 -u", 2, &[0xe7, 0x7d], &[0x1f, 0x80]),
        ("-p 8", 11, &[255], &[0]),
        ("-p 8 -u", 3, &[195], &[28]),
        ("-d", 2, &[0, 192, 6], &[0, 0, 255]),
        ("-d -p 8", 3, &[6], &[255]),
        ("-d -p 16", 2, &[192, 6], &[0, 255]),
        ("-d -p 32", 2, &6.75_f32.to_le_bytes(), &1e6_f32.to_le_bytes()),
    ] {
        let (found, pixels) = targa(&folder, options);
        assert_eq!(
            (found, pixels.len(), &pixels[MIDDLE][..], &pixels[0][..]),
            (kind, SIDE * SIDE, cube, background),
            "{options}"
        );
    }
}

#[test]
fn options_override_the_scene_which_overrides_the_ini_file() {
    let folder = folder_with(CUBE);
    folder.write(
        "polyray.ini",
        "// settings\nResolution 8 8\npixel_size 32\npixel_encoding none\ndisplay vga\nspeed 11\n",
    );
    let (kind, pixels) = targa(&folder, "-x 16 -V 1 -W");
    assert_eq!((kind, pixels.len(), pixels[0].len()), (2, 16 * SIDE, 4));
    assert!(folder.run("polyray scene.pi -N").contains("polyray.ini:6"));
    assert!(folder.expect(1, "polyray scene.pi -p 12").contains("8, 16, 24 or 32"));
}

#[test]
fn frames_go_to_the_scenes_outfile_within_the_policy() {
    let folder = folder_with("total_frames 2 outfile anim file_flush 100");
    folder.run("polyray scene.pi -F 1 -o unused.tga");
    assert_eq!(folder.listing(), "anim001.tga anim002.tga ball.pov scene.pi");
    folder.write("inner/scene.pi", "end_frame 1 outfile \"../escaped\"");
    let output =
        folder.command("polyray scene.pi").current_dir(folder.path("inner")).output().unwrap();
    assert!(messages(1, &output).contains("scene.pi:1:") && !folder.listing().contains("escaped"));
}

#[test]
fn the_polygon_renderers_show_facets_and_no_shadows_unless_asked() {
    let folder = folder_with(
        "light <0, 50, -50> object { sphere <0, 2, -2>, 1 uv_steps 4, 2 } object { disc <0, 0, 0>, <0, 0, -1>, 9 }",
    );
    let red = |options: &str, pixel: usize| targa(&folder, options).1[pixel][2];
    // Ambient 0.2, and diffuse 0.8 at 45 degrees.
    let (shaded, lit) = (51, 190..200);
    assert_eq!([red("-r 0", MIDDLE), red("-r 1 -q 33", MIDDLE)], [shaded; 2]);
    assert!(lit.contains(&red("-r 1", MIDDLE)) && lit.contains(&red("-r 4", MIDDLE)));
    let covered =
        |options: &str| targa(&folder, options).1.iter().filter(|distance| distance[0] < 7).count();
    assert!(
        covered("-r 1 -d -p 8") < covered("-r 0 -d -p 8") * 3 / 4,
        "an octahedron is smaller than its sphere"
    );
}

#[test]
fn a_wire_frame_shows_the_edges_that_hidden_line_removes() {
    let folder = folder_with(CUBE);
    let crossings = |options: &str| {
        let pixels = targa(&folder, options).1;
        assert!(pixels.iter().all(|pixel| *pixel == [0; 3] || *pixel == [255; 3]));
        pixels[SIDE / 2 * SIDE..][..SIDE].iter().filter(|pixel| pixel[0] == 255).count()
    };
    assert_eq!([crossings("-r 2"), crossings("-r 3")], [4, 2]);
}

#[test]
fn triangles_are_printed_raw_with_normals_or_trimmed() {
    let folder = folder_with(
        "object { object { sphere <0, 0, 0>, 2 uv_steps 8, 4 } * object { box <0, -3, -3>, <3, 3, 3> } }",
    );
    let (raw, full, trimmed) =
        (triangles(&folder, 5), triangles(&folder, 6), triangles(&folder, 7));
    assert_eq!(folder.listing(), "ball.pov scene.pi");
    assert!((48 + 12..=64 + 12).contains(&raw.len()) && raw.iter().all(|line| line.len() == 9));
    assert!(raw.iter().zip(&full).all(|(short, long)| long.len() == 24 && long[..9] == short[..]));
    assert!(
        full[..48].iter().all(|line| (0..9).all(|i| (line[i] - 2.0 * line[9 + i]).abs() < 2e-3)),
        "a sphere's normals are radial"
    );
    let cone_volume = |p: &Vec<f64>| {
        (p[0] * (p[4] * p[8] - p[5] * p[7]) - p[1] * (p[3] * p[8] - p[5] * p[6])
            + p[2] * (p[3] * p[7] - p[4] * p[6]))
            / 6.0
    };
    let half_ball = 16.0 / 3.0 * std::f64::consts::PI;
    assert!((trimmed.iter().map(cone_volume).sum::<f64>().abs() / half_ball - 1.0).abs() < 0.01);
}

#[test]
fn a_depth_picture_casts_the_shadow_of_what_it_saw() {
    let folder = folder_with(CUBE);
    folder.run("polyray scene.pi -d -p 32 -o depth.tga");
    let lit_wall = "depthmapped_light { from <0, 0, -7.75> up <0, 1, 0> depth \"depth.tga\" } object { disc <0, 0, 2>, <0, 0, 1>, 20 }";
    folder.write("scene.pi", format!("{VIEW}{lit_wall}"));
    let (_, pixels) = targa(&folder, "");
    assert!(pixels[MIDDLE][2] == 51 && pixels[MIDDLE + 10][2] > 200);
}

#[test]
fn targa_gif_and_jpeg_images_have_their_bottom_row_at_zero() {
    let quarters = [[[200, 40, 40], [40, 200, 40]], [[40, 40, 200], [220, 220, 40]]];
    let picture = RgbImage::from_fn(32, 32, |x, y| Rgb(quarters[y as usize / 16][x as usize / 16]));
    for name in ["map.tga", "map.gif", "map.jpg"] {
        let folder = folder_with(&format!("background planar_imagemap(image(\"{name}\"), P)"));
        picture.save(folder.path(name)).unwrap();
        folder.run("polyray scene.pi");
        let found = folder.picture("out.tga");
        for (x, y) in [(8, 8), (24, 8), (8, 24), (24, 24)] {
            assert!(
                (0..3)
                    .all(|channel| found[(x, y)][channel].abs_diff(picture[(x, y)][channel]) <= 4),
                "{name} at {x}, {y}"
            );
        }
    }
}
