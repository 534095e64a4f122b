//! Small scenes with known meanings. Expected values come from closed forms, or from what POV-Ray 3.7 prints.

mod curved_shapes;
mod directives;
mod expressions;
mod faults;
mod functions;
mod objects;
mod version_3_8;

use std::path::Path;
use std::sync::{Arc, Mutex};

use crate::lang::Options;
use crate::scene::{Layer, Object, Pigment, Rgbft, Scene, Texture};
use crate::source::{Notice, Policy, Report, Sources, limits};

/// All that reading a scene gives.
struct Outcome {
    scene: Result<Scene, Box<Report>>,
    printed: String,
    warnings: Vec<String>,
}

fn run_in(folder: &Path, text: &str, options: &Options) -> Outcome {
    let path = folder.join("scene.pov");
    let mut sources = Sources::new(&path, &[], Policy::default());
    sources.supply(&path, text);
    let printed = Arc::new(Mutex::new(String::new()));
    let sink = printed.clone();
    let listen = move |notice| {
        if let Notice::Print(text) = notice {
            sink.lock().unwrap().push_str(&text);
        }
    };
    sources.connect(listen, Default::default());
    let scene = std::thread::scope(|scope| {
        let reader = std::thread::Builder::new().stack_size(limits::STACK_BYTES);
        reader
            .spawn_scoped(scope, || super::read(&mut sources, &path, options))
            .unwrap()
            .join()
            .unwrap()
    });
    Outcome {
        scene: scene.map_err(|fault| Box::new(sources.report(&fault))),
        printed: printed.lock().unwrap().clone(),
        warnings: sources.warnings().iter().map(|warning| warning.message().to_owned()).collect(),
    }
}

fn run(text: &str) -> Outcome {
    run_in(Path::new(""), text, &Options::default())
}

impl Outcome {
    #[track_caller]
    fn printed(self) -> String {
        if let Err(report) = self.scene {
            panic!("{report}");
        }
        self.printed
    }
}

#[track_caller]
fn scene(text: &str) -> Scene {
    match run(text).scene {
        Ok(scene) => scene,
        Err(report) => panic!("{report}"),
    }
}

#[track_caller]
fn fault(text: &str) -> Report {
    *run(text).scene.map(drop).expect_err(text)
}

/// Checks that after `text` an expression has these components, to six decimals.
#[track_caller]
fn assert_value(text: &str, expression: &str, expected: &[f64]) {
    let show =
        format!("{text}\n#declare Shown = {expression};\n#debug vstr(5, Shown, \" \", 0, 9)");
    let found: Vec<f64> =
        run(&show).printed().split(' ').map(|part| part.parse().unwrap()).collect();
    let padded = expected.iter().chain(std::iter::repeat(&0.0));
    assert!(
        std::iter::zip(&found, padded).all(|(a, b)| (a - b).abs() < 1e-6),
        "{text} {expression} gives {found:?}"
    );
}

fn layers(object: &Object) -> &[Layer] {
    match &*object.texture.as_ref().expect("a texture").value {
        Texture::Layers(layers) => layers,
        other => panic!("{other:?} has no layers"),
    }
}

fn colour(layer: &Layer) -> Rgbft {
    match layer.pigment {
        Pigment::Plain(colour) => colour,
        Pigment::Patterned(_) => panic!("the pigment is not plain"),
    }
}
