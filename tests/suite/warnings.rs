//! Scenes whose pictures lack something are told so.

use crate::folder::Folder;

fn messages_of(scene: &str) -> String {
    let folder = Folder::new();
    folder.write("scene.pov", format!("#version 3.7; camera {{ location -4 * z }}\n{scene}"));
    folder.run("render scene.pov --size 4x3 --backend cpu")
}

#[test]
fn a_low_max_gradient_is_given_the_value_that_it_needs() {
    let ball = |bound: &str| {
        format!("isosurface {{ function {{ 40 * (sqrt(x*x + y*y + z*z) - 0.5) }} {bound} }}")
    };
    let messages = messages_of(&ball(""));
    let advice = messages.split("write `max_gradient ").nth(1).expect(&messages);
    let needed: f64 = advice.split('`').next().unwrap().parse().unwrap();
    assert!((40.0..50.0).contains(&needed) && messages.contains("scene.pov:2"), "{messages}");
    assert!(!messages_of(&ball(&format!("max_gradient {needed}"))).contains("warning"));
}

#[test]
fn only_what_is_out_of_reach_is_said_to_be() {
    for (object, is_beyond) in [
        ("sphere { 2e7 * z, 5e6 }", true),
        ("sphere { 0, 1 scale 2e7 }", true),
        ("plane { z, 2e7 }", true),
        ("sphere { 1.2e7 * z, 5e6 }", false),
        ("sphere { -2e7 * y, 2e7 - 1 }", false),
        ("plane { y, -1 }", false),
    ] {
        assert_eq!(messages_of(object).contains("rays go no farther"), is_beyond, "{object}");
    }
}

#[test]
fn what_polyray_would_draw_otherwise_is_said() {
    let panes = |count: usize| {
        let pane = |y| {
            format!(
                "object {{ disc <0, {y}, 0>, <0, 1, 0>, 9 texture {{ surface {{ transmission 0.9, 1 }} }} }}"
            )
        };
        "object { disc <0, 0, 0>, <0, 1, 0>, 9 }".to_owned()
            + &(3..3 + count).map(pane).collect::<String>()
    };
    let ball = |more: &str| format!("object {{ sphere <0, 0, 0>, 1 {more} }}");
    let shiny = "texture { surface { specular 0.5 } }";
    let raw = "object { raw \"face.raw\" }";
    let folder = Folder::new();
    folder.write("face.raw", "0 0 0 1 0 0 0 1 0\n");
    for (different, alike, words) in [
        (panes(11), panes(10), "through 10 other surfaces"),
        (ball(&format!("shading_flags 7 {shiny}")), ball("shading_flags 7"), "shading flag 32"),
        (
            format!("object {{ {raw} - {} }}", ball("")),
            format!("object {{ {raw} + {} }}", ball("")),
            "those behind them",
        ),
    ] {
        for (objects, is_told) in [(different, true), (alike, false)] {
            let stage = "viewpoint { from <0, 2, -2> at <0, 0, 0> } light <0, 50, 0>";
            folder.write("scene.pi", format!("{stage} {objects}"));
            let messages = folder.run("render scene.pi --size 4x3 --backend cpu");
            assert_eq!(messages.contains(words), is_told, "{objects}: {messages}");
        }
    }
}

#[test]
fn the_third_sampling_method_is_said_to_be_the_second() {
    let folder = Folder::new();
    let is_told = |method| {
        folder.run(&format!("povray ball.pov +W4 +H3 +A +AM{method}")).contains("method 2")
    };
    assert_eq!([2, 3].map(is_told), [false, true]);
    folder.write("job.ini", "+Iball.pov +W4 +H3 +A +AM3");
    assert!(folder.run("render job.ini").contains("method 2"));
}

#[test]
fn what_povray_would_draw_otherwise_is_said() {
    let blob = |first: &str| {
        format!(
            "#declare B = blob {{ sphere {{ 0, 1, 2 }} {first} }} object {{ B pigment {{ rgbt 1 }} }}"
        )
    };
    let pair =
        |operation: &str| format!("{operation} {{ sphere {{ 0, 1 no_image }} sphere {{ x, 1 }} }}");
    let pane = |objects: String| objects + "plane { z, -2 pigment { rgbt 1 } }";
    let bowl = |place: &str| {
        format!(
            "#declare Q = intersection {{ quadric {{ <1, 0, 1>, 0, -y, 0 {place} }} box {{ -2, 2 }} }}
            sphere {{ max_extent(Q), 1 }}"
        )
    };
    for (different, alike) in [
        (blob("pigment { rgb 1 }"), blob("")),
        (pair("merge"), pair("union")),
        (
            pane(pair("union").replace("} }", "} clipped_by { box { -1, 1 } } }")),
            pane(pair("union")),
        ),
        (bowl("translate 0.3"), bowl("scale 2")),
    ] {
        assert!(messages_of(&different).contains("warning"), "{different}");
        assert!(!messages_of(&alike).contains("warning"), "{alike}");
    }
}

#[test]
fn an_empty_file_is_said_to_be() {
    let folder = Folder::new();
    for name in ["empty.pov", "empty.pi"] {
        folder.write(name, "");
        assert!(folder.run(&format!("render {name} --size 4x3")).contains("is empty"));
    }
}
