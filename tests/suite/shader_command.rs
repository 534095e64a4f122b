//! `quartica shader`. `tools/check-shaders` passes what it writes through other compilers.

use crate::folder::{BALL, Folder, messages};

fn text(folder: &Folder, name: &str) -> String {
    String::from_utf8(folder.read(name)).unwrap()
}

#[test]
fn the_kernel_has_what_the_scene_uses_and_needs_no_gpu() {
    let folder = Folder::new();
    for (options, entry) in [("", "fn whitted_main"), ("--integrator path", "fn path_main")] {
        let mut command = folder.command(&format!("shader ball.pov {options}"));
        let output = command.env("VK_DRIVER_FILES", "none.json").output().unwrap();
        messages(0, &output);
        let source = String::from_utf8(output.stdout).unwrap();
        assert!(source.contains(entry) && source.contains("// shaders/shape/sphere.wgsl:"));
        assert!(!source.contains("fn torus_hit") && !source.contains("subgroup"));
        naga::front::wgsl::parse_str(&source).unwrap();
    }
}

#[test]
fn each_graphics_api_gets_its_own_language() {
    let folder = Folder::new();
    for language in ["hlsl", "msl", "spirv"] {
        folder.run(&format!("shader ball.pov --to {language} -o {language}"));
    }
    assert!(text(&folder, "hlsl").contains("[numthreads("));
    let metal = text(&folder, "msl");
    assert!(
        metal.contains("whitted_main(")
            && metal.contains("[[buffer(0)]]")
            && !metal.contains("fake")
    );
    assert_eq!(folder.read("spirv")[..4], 0x0723_0203_u32.to_le_bytes());
}

#[test]
fn all_kernels_go_into_a_folder() {
    let folder = Folder::new();
    folder.run("shader ball.pov --all kernels");
    for name in ["whitted_main", "path_main", "photons_main", "denoise_filter"] {
        assert!(text(&folder, &format!("kernels/{name}.wgsl")).contains(&format!("fn {name}(")));
    }
}

/// WGSL promises no more, and Metal may refuse it.
#[test]
fn deep_glass_with_dispersion_needs_at_most_8_kb_of_private_memory() {
    let folder = Folder::new();
    let glass = "box { -0.5, 0.5 translate -1.5 * z pigment { rgbf 1 } finish { reflection { 0, 1 fresnel } }
        interior { ior 1.5 dispersion 1.02 } } global_settings { max_trace_level 256 }";
    folder.write("glass.pov", format!("{BALL}{glass}"));
    for integrator in ["classic", "path"] {
        folder.run(&format!("shader glass.pov --integrator {integrator} -o kernel"));
        let module = naga::front::wgsl::parse_str(&text(&folder, "kernel")).unwrap();
        let private = module
            .global_variables
            .iter()
            .filter(|(_, variable)| variable.space == naga::AddressSpace::Private);
        let bytes: u32 = private
            .map(|(_, variable)| module.types[variable.ty].inner.size(module.to_ctx()))
            .sum();
        assert!((256..=8192).contains(&bytes), "{integrator}: {bytes}");
    }
}
