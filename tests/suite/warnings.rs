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
