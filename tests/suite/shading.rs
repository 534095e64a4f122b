//! Single pixels against closed forms, on both back ends.

use crate::folder::{Folder, messages, was_drawn};

/// An orthographic eye ray along +z through the origin, in linear light.
const STAGE: &str = "#version 3.7;
global_settings { assumed_gamma 1 max_trace_level 20 }
camera { orthographic location -5 * z right 0.001 * x up 0.001 * y }
#default { finish { ambient 0 diffuse 0 } }
#declare Lamp = texture { pigment { rgb 1 } finish { emission 1 } }
#declare Matte = texture { pigment { rgb 1 } finish { diffuse 1 } }
";

#[track_caller]
fn expect_red(expected: f64, scene: &str) {
    let folder = Folder::new();
    folder.write("scene.pov", format!("{STAGE}{scene}"));
    for backend in ["cpu", "gpu"] {
        let call =
            format!("render scene.pov -o out.hdr --size 1x1 --antialias off --backend {backend}");
        if !was_drawn(&folder.command(&call).output().unwrap()) {
            continue;
        }
        let red = f64::from(image::open(folder.path("out.hdr")).unwrap().into_rgb32f()[(0, 0)][0]);
        assert!(
            (red - expected).abs() <= 0.01 * expected + 1e-6,
            "{backend}: {red}, not {expected}"
        );
    }
}

#[test]
fn diffuse_light_follows_the_cosine_and_fades() {
    let light = "light_source { <3, 0, -4> rgb 1 fade_distance 2.5 fade_power 2 }";
    expect_red(0.8 * 2.0 / (1.0 + 4.0), &format!("{light} plane {{ -z, 0 texture {{ Matte }} }}"));
}

#[test]
fn each_layer_is_lit_by_its_own_finish() {
    let layer = |red: f64, passed: f64, finish: &str| {
        format!("texture {{ pigment {{ rgb {red} transmit {passed} }} finish {{ {finish} }} }}")
    };
    // The cosine is 0.8. The GPU joins the two lowest layers in one BSDF, and the two highest.
    let layers = [
        layer(1.0, 0.0, "diffuse 1 brilliance 3"),
        layer(0.2, 0.5, "diffuse 1 brilliance 3 phong 0.5 phong_size 2"),
        layer(0.4, 0.75, "diffuse 0.5"),
        layer(0.9, 0.8, "diffuse 0.5"),
    ];
    let lowest = (0.5 * 0.2 + 0.5) * 0.8_f64.powi(3) + 0.5 * 0.8_f64.powi(2);
    let expected = (0.2 * 0.9 + 0.8 * 0.25 * 0.4) * 0.5 * 0.8 + 0.8 * 0.75 * lowest;
    let light = "light_source { <3, 0, -4> rgb 1 }";
    expect_red(expected, &format!("{light} plane {{ -z, 0 {} }}", layers.concat()));
}

#[test]
fn a_glass_ball_filters_a_shadow_twice() {
    let ball = "sphere { <1.5, 0, -2>, 0.5 pigment { rgbf <0.5, 1, 1, 1> } }";
    expect_red(
        0.8 * 0.25,
        &format!(
            "light_source {{ <3, 0, -4> rgb 1 }} {ball} plane {{ -z, 0 texture {{ Matte }} }}"
        ),
    );
}

#[test]
fn half_of_an_area_light_gives_half_the_light() {
    for adaptive in ["", "adaptive 1"] {
        let light = format!("light_source {{ -4 * z rgb 1 area_light x, y, 8, 8 {adaptive} }}");
        let blind = "box { <0.01, -5, -2.1>, <5, 5, -2> }";
        expect_red(0.5, &format!("{light} {blind} plane {{ -z, 0 texture {{ Matte }} }}"));
    }
}

#[test]
fn a_pane_passes_the_sum_of_its_inner_reflections() {
    let pane = "box { -1, 1 pigment { rgbt 1 } finish { reflection { 0, 1 fresnel } conserve_energy } interior { ior 2 } }";
    let reflectance = 1.0 / 9.0;
    expect_red(
        (1.0 - reflectance) / (1.0 + reflectance),
        &format!("{pane} plane {{ -z, -3 texture {{ Lamp }} }}"),
    );
}

#[test]
fn a_reflection_is_raised_to_its_power() {
    let mirror = "plane { -z, 0 finish { reflection { 0.8 exponent 0.5 } } }";
    expect_red(0.8 * 0.25, &format!("background {{ rgb 0.5 }} {mirror}"));
}

#[test]
fn fog_and_media_dim_by_beers_law() {
    let wall = "plane { -z, -3 texture { Lamp } }";
    expect_red((-2.0_f64).exp(), &format!("fog {{ distance 4 rgb 0 }} {wall}"));
    let cloud = "box { -1, 1 hollow pigment { rgbt 1 } interior { media { absorption 0.5 } } }";
    expect_red((-1.0_f64).exp(), &format!("{cloud} {wall}"));
}

#[test]
fn the_camera_is_in_an_object_only_within_its_box() {
    let foggy = "fog { distance 10 rgb 0 } plane { -z, 0 hollow texture { Lamp } }";
    for (object, keeps_fog_out) in [
        ("disc { <3, 0, -1>, z, 1 }", false),
        ("sphere { 3 * x, 1 inverse }", false),
        ("union { disc { <3, 0, -1>, z, 1 } sphere { <-3, 0, -9>, 1 } rotate 90 * z }", false),
        ("union { sphere { 0, 9 } sphere { 20 * x, 1 } translate -2 * z }", true),
        ("box { -9, 9 clipped_by { sphere { 9 * x, 1 inverse } } }", true),
        ("plane { z, 1 }", true),
    ] {
        expect_red(
            if keeps_fog_out { 1.0 } else { (-0.5_f64).exp() },
            &format!("{foggy} {object}"),
        );
    }
}

#[test]
fn each_orthographic_ray_starts_in_its_own_interiors() {
    let murk = |loss: f64| {
        format!("hollow pigment {{ rgbt 1 }} interior {{ media {{ absorption {loss} }} }}")
    };
    // The lower row starts under water, and the right column in a cloud that is 2 deep.
    let scene = format!(
        "camera {{ orthographic location <0, 0.5, -5> right 4 * x up 4 * y }}
        plane {{ y, 0 {} }} box {{ <0.5, -9, -6>, <9, 9, -3> {} }} plane {{ -z, 0 hollow texture {{ Lamp }} }}",
        murk(0.2),
        murk(0.1)
    );
    let folder = Folder::new();
    folder.write("scene.pov", format!("{STAGE}{scene}"));
    for backend in ["cpu", "gpu"] {
        // Paths start all over a pixel, of which each murk covers three quarters.
        for (light, share) in [("--antialias off", 1.0), ("--integrator path --samples 4096", 0.75)]
        {
            let call =
                format!("render scene.pov -o out.hdr --size 2x2 {light} --backend {backend}");
            messages(0, &folder.command(&call).output().unwrap());
            let picture = image::open(folder.path("out.hdr")).unwrap().into_rgb32f();
            let [cloud, water] = [0.2_f32, 1.0].map(|depth| 1.0 - share + share * (-depth).exp());
            for (pixel, kept) in picture.pixels().zip([1.0, cloud, water, cloud * water]) {
                assert!((pixel[0] - kept).abs() < 0.02, "{call}: {picture:?}");
            }
        }
    }
}

#[test]
fn a_texture_moves_with_its_object_unless_that_itself_is_uv_mapped() {
    // A plane's u is the world's x, which is 0.
    let ramp = "pigment { gradient x color_map { [0 rgb 0] [1 rgb 1] } translate -0.25 } finish { emission 1 }";
    expect_red(0.25, &format!("plane {{ -z, 0 uv_mapping {ramp} translate -0.5 * x }}"));
    expect_red(
        0.75,
        &format!(
            "merge {{ plane {{ -z, 0 {ramp} }} sphere {{ 9, 1 }} uv_mapping translate -0.5 * x }}"
        ),
    );
}

#[test]
fn csg_nests_to_a_depth_of_five_hundred() {
    // Each level cuts a little more off the front; the lamp's brightness tells where that ends.
    let scene = "#declare Block = box { -1, 1 }
        #for (I, 1, 500) #declare Block = difference { object { Block } box { <-2, -2, -2>, <2, 2, I / 400 - 1> } } #end
        object { Block pigment { gradient z } finish { emission 1 } }";
    expect_red(0.25, scene);
}

#[test]
fn a_checkered_floor_is_decided_not_rounded() {
    let floor = "plane { z, 0 pigment { checker rgb 0.25, rgb 0.75 translate <-0.5, -0.5, 0> } finish { emission 1 } }";
    expect_red(0.25, floor);
}

/// A wall through the origin that glows with this pigment.
fn glowing(pigment: &str) -> String {
    format!("plane {{ -z, 0 pigment {{ {pigment} }} finish {{ emission 1 }} }}")
}

#[test]
fn crand_takes_light_from_under_a_clear_layer() {
    let folder = Folder::new();
    let layers = "texture { Matte } texture { pigment { rgbf 1 } finish { crand 0.5 } }";
    folder.write(
        "scene.pov",
        format!("{STAGE} light_source {{ -4 * z rgb 1 }} plane {{ -z, 0 {layers} }}"),
    );
    for backend in ["cpu", "gpu"] {
        folder.run(&format!(
            "render scene.pov -o out.hdr --size 24x24 --antialias off --backend {backend}"
        ));
        let picture = image::open(folder.path("out.hdr")).unwrap().into_rgb32f();
        let mean = picture.pixels().map(|pixel| pixel[0]).sum::<f32>() / 576.0;
        assert!((mean - 0.75).abs() < 0.03, "{backend}: {mean}");
    }
}

#[test]
fn only_leaving_the_last_interior_round_the_camera_bends_a_ray() {
    let glass = "plane { <1, 0, 1>, -3 hollow pigment { rgbt 1 } interior { ior 1.2 } }";
    let wall = "plane { z, 0 hollow pigment { gradient x translate -5 * x scale 2 } finish { emission 1 } translate -0.5 * x }";
    // The ray meets the glass at 45 degrees, this far before the wall.
    let aside =
        3.0 * 2_f64.sqrt() * ((1.2 / 2_f64.sqrt()).asin() - std::f64::consts::FRAC_PI_4).tan();
    expect_red(0.25, &format!("{glass} {wall}"));
    expect_red((0.25 - aside / 2.0).rem_euclid(1.0), &format!("{wall} {glass}"));
}

#[test]
fn the_later_of_two_flush_faces_in_an_intersection_shows() {
    let tile =
        |red: f64| format!("box {{ <-1, -1, 0>, 1 texture {{ Lamp pigment {{ rgb {red} }} }} }}");
    for [first, second] in [[0.2, 0.7], [0.7, 0.2]] {
        expect_red(second, &format!("intersection {{ {} {} }}", tile(first), tile(second)));
    }
}

#[test]
fn a_glass_does_not_hide_the_wall_that_it_is_flush_with() {
    let notch = "sphere { <1, 1, 0>, 0.1 }";
    let wall = format!(
        "difference {{ box {{ <-1, -1, 0>, 1 }} {notch} texture {{ Lamp pigment {{ rgb 0.7 }} }} }}"
    );
    let glass = format!("difference {{ box {{ -1, <1, 1, 0> }} {notch} pigment {{ rgbt 1 }} }}");
    expect_red(0.7, &format!("{wall} {glass}"));
    expect_red(0.7, &format!("{glass} {wall}"));
}

#[test]
fn a_part_of_a_merge_casts_a_shadow_whatever_it_says() {
    let stage = |operation: &str| {
        let parts = "sphere { <1.5, 0, -2>, 0.5 no_shadow } sphere { 9 * y, 1 }";
        format!(
            "light_source {{ <3, 0, -4> rgb 1 }} {operation} {{ {parts} }} plane {{ -z, 0 texture {{ Matte }} }}"
        )
    };
    expect_red(0.8, &stage("union"));
    expect_red(0.0, &stage("merge"));
}

#[test]
fn a_box_that_is_mirrored_before_it_is_turned_keeps_its_uv() {
    // The ray meets the last of the four faces along u, a quarter of the way across it.
    let cube = |steps: &str| {
        let texture = "texture { uv_mapping pigment { gradient x } finish { emission 1 } }";
        format!("union {{ box {{ -1, 1 }} sphere {{ 9, 1 }} {texture} {steps} translate 0.5 * x }}")
    };
    expect_red(7.5 / 8.0, &cube("scale <-1, 1, 1>"));
    expect_red(6.5 / 8.0, &cube("rotate 0.001 scale <-1, 1, 1>"));
}

#[test]
fn version_3_8_fades_by_the_inverse_power_and_hides_clear_highlights() {
    let light = "#version 3.8; light_source { -4 * z rgb 8 fade_power 2 }";
    expect_red(0.5, &format!("{light} plane {{ -z, 0 texture {{ Matte }} }}"));
    expect_red(
        0.5 * 0.25,
        &format!(
            "{light} plane {{ -z, 0 pigment {{ rgbt 0.75 }} finish {{ phong 1 use_alpha }} }}"
        ),
    );
}

#[test]
fn version_3_8_integrates_media_without_bias() {
    let slab = |medium: &str| {
        format!(
            "#version 3.8; box {{ <-1, -1, 0>, <1, 1, 2> hollow pigment {{ rgbt 1 }} interior {{ media {{ {medium} }} }} }}"
        )
    };
    expect_red(
        0.5 / 1.6 * (1.0 - (-3.2_f64).exp()),
        &slab("emission 0.5 absorption 1.6 samples 3"),
    );
    expect_red(
        0.2 * 8.0 / 12.0,
        &slab("emission 0.2 samples 4 density { function { z * z / 4 } }"),
    );
}

#[test]
fn version_3_8_has_unwrapped_potentials_and_periodic_crackle() {
    let potential =
        "potential { isosurface { function { x + 1.5 } } } color_map { [0 rgb 0] [2 rgb 1] }";
    expect_red(0.75, &format!("#version 3.8; {}", glowing(potential)));
    // Far from the period's edges it is plain crackle.
    let plain = "#declare Plain = function { pattern { crackle } }";
    let same = format!(
        "#version 3.8; {plain} #declare Level = Plain(3.3, 3.6, 3.9);
        plane {{ -z, 0 pigment {{ crackle repeat 8 translate -<11.3, -4.4, 19.9> }} finish {{ emission 0.5 / Level }} }}"
    );
    expect_red(0.5, &same);
}

#[test]
fn an_albedo_holds_for_a_later_amount_in_its_finish() {
    let finish = "finish { diffuse albedo 0.9 diffuse 0.2 brilliance 3 }";
    expect_red(
        0.4,
        &format!("light_source {{ -9 * z rgb 1 }} plane {{ z, 0 pigment {{ rgb 1 }} {finish} }}"),
    );
}

#[test]
fn a_normal_on_a_texture_that_has_none_begins_as_the_default() {
    let lit = |wall: &str| {
        let folder = Folder::new();
        let default =
            "#default { normal { marble 0.9 translate 0.2 } } light_source { <9, 0, -9> rgb 1 }";
        folder.write("scene.pov", format!("{STAGE}{default} plane {{ z, 0 {wall} }}"));
        folder.run("render scene.pov --size 1x1 --backend cpu");
        folder.picture("scene.png")
    };
    let bumpy = lit("pigment { rgb 1 } finish { diffuse 1 } normal { bump_size 0.5 }");
    assert_eq!(lit("texture { Matte } normal { bump_size 0.5 }"), bumpy);
    assert_ne!(lit("texture { Matte }"), bumpy);
}

/// At 45°, the way through the film is half a wavelength of red.
#[test]
fn a_film_tints_a_total_internal_reflection() {
    let prism = "intersection { box { -1, 1 } plane { <1, 0, 1>, 0 } pigment { rgbt 1 } interior { ior 1.5 }
        finish { irid { 0.3 thickness 0.35 / sqrt(2) } } }";
    expect_red(0.7, &format!("{prism} box {{ <-4, -1, -1>, <-3, 1, 1> texture {{ Lamp }} }}"));
}

#[test]
fn inversion_turns_a_mesh_over_but_not_a_lone_triangle() {
    let triangle = "triangle { <-1, -1, 0>, <1, -1, 0>, y }";
    let mesh2 =
        "mesh2 { vertex_vectors { 3, <-1, -1, 0>, <1, -1, 0>, y } face_indices { 1, <0, 1, 2> } }";
    let sides = "texture { Lamp } interior_texture { Lamp pigment { rgb 0.5 } }";
    for (shape, inverted) in
        [(triangle, 1.0), (&format!("mesh {{ {triangle} }}"), 0.5), (mesh2, 0.5)]
    {
        expect_red(1.0, &format!("object {{ {shape} {sides} }}"));
        expect_red(inverted, &format!("object {{ {shape} inverse {sides} }}"));
    }
}
