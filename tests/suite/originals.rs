//! Both back ends against pictures that POV-Ray 3.7 made of `scenes/features`. `tools/make-references` makes them.

use std::path::Path;

use crate::difference::Difference;
use crate::folder::Folder;

/// Scenes whose random numbers differ from POV-Ray's: their bounds on the mean error, and on that of a block, in
/// levels.
const SAMPLED: [(&str, f64, f64); 2] = [("mesh", 4.5, 5.0), ("indirect_light", 2.5, 24.0)];

fn compare_all(backend: &str) {
    let (root, folder) = (Path::new(env!("CARGO_MANIFEST_DIR")), Folder::new());
    let mut faults = Vec::new();
    for scene in root.join("scenes/features").read_dir().unwrap().map(|entry| entry.unwrap().path())
    {
        let name = scene.file_stem().unwrap().to_str().unwrap();
        // POV-Ray 3.7 cannot read the other languages, nor the features of 3.8. Its f32 boxes cut up `map_shapes`.
        if scene.extension().unwrap() != "pov"
            || name == "map_shapes"
            || std::fs::read_to_string(&scene).unwrap().contains("#version 3.8")
        {
            continue;
        }
        let reference = image::open(root.join(format!("tests/references/{name}.png")));
        let reference =
            reference.unwrap_or_else(|why| panic!("{name} has no reference: {why}")).into_rgba8();
        let mut command = folder.command(&format!(
            "render -o out.png --size 96x72 --antialias off --backend {backend}"
        ));
        crate::folder::messages(0, &command.arg(&scene).output().unwrap());
        let ours = folder.picture("out.png");
        let difference = Difference::between(&reference, &ours);
        let matches = match SAMPLED.iter().find(|sampled| sampled.0 == name) {
            Some(&(_, mean, block)) => difference.mean <= mean && difference.worst_block <= block,
            None => difference.is_rounding(),
        };
        if !matches {
            let kept = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("{name}.{backend}.png"));
            ours.save(&kept).unwrap();
            faults.push(format!("{}: {difference:?}", kept.display()));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn the_cpu_draws_what_povray_draws() {
    compare_all("cpu");
}

#[test]
fn the_gpu_draws_what_povray_draws() {
    compare_all("gpu");
}
