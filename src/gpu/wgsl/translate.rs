//! A linked kernel in the language of each graphics API, with the checks that wgpu has naga add.

use naga::back::{hlsl, msl, spv};
use naga::proc::{BoundsCheckPolicies, BoundsCheckPolicy};
use naga::{AddressSpace, Module, StorageAccess};

use super::link::Linked;

const BOUNDS_CHECKS: BoundsCheckPolicies = BoundsCheckPolicies {
    index: BoundsCheckPolicy::Restrict,
    buffer: BoundsCheckPolicy::Restrict,
    image_load: BoundsCheckPolicy::Restrict,
    binding_array: BoundsCheckPolicy::Unchecked,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ShaderLanguage {
    Wgsl,
    /// For Direct3D 12.
    Hlsl,
    /// For Metal.
    Msl,
    /// For Vulkan.
    SpirV,
}

impl ShaderLanguage {
    /// That of its files.
    pub fn extension(self) -> &'static str {
        match self {
            Self::Wgsl => "wgsl",
            Self::Hlsl => "hlsl",
            Self::Msl => "metal",
            Self::SpirV => "spv",
        }
    }

    /// Validates the kernel, and gives the contents of its file.
    pub fn translate(self, linked: &Linked) -> Result<Vec<u8>, String> {
        let (module, info) = linked.validate()?;
        Ok(match self {
            Self::Wgsl => linked.annotated().into(),
            Self::Hlsl => {
                let options = hlsl::Options {
                    shader_model: hlsl::ShaderModel::V6_0,
                    immediates_target: Some(hlsl::BindTarget { space: 1, ..Default::default() }),
                    ..Default::default()
                };
                let mut text = String::new();
                hlsl::Writer::new(&mut text, &options, &Default::default())
                    .write(&module, &info, None)
                    .map_err(|error| error.to_string())?;
                text.into()
            }
            Self::Msl => {
                let written =
                    msl::write_string(&module, &info, &metal_options(&module), &Default::default());
                let (text, translation) = written.map_err(|error| error.to_string())?;
                let entries: Result<Vec<_>, _> =
                    translation.entry_point_names.into_iter().collect();
                entries.map_err(|error| error.to_string())?;
                text.into()
            }
            Self::SpirV => {
                let options =
                    spv::Options { bounds_check_policies: BOUNDS_CHECKS, ..Default::default() };
                let words = spv::write_vec(&module, &info, &options, None)
                    .map_err(|error| error.to_string())?;
                words.into_iter().flat_map(u32::to_le_bytes).collect()
            }
        })
    }
}

/// Gives each binding the slot of its own number, and the buffers' sizes and the immediates the next two.
fn metal_options(module: &Module) -> msl::Options {
    let target = |(_, global): (_, &naga::GlobalVariable)| {
        let binding = global.binding?;
        let slot = Some(binding.binding as msl::Slot);
        let (buffer, texture) =
            if global.space == AddressSpace::Handle { (None, slot) } else { (slot, None) };
        let mutable = global.space.access().contains(StorageAccess::STORE);
        Some((binding, msl::BindTarget { buffer, texture, mutable, ..Default::default() }))
    };
    let resources: msl::BindingMap = module.global_variables.iter().filter_map(target).collect();
    let sizes_buffer = resources.keys().map(|binding| binding.binding as msl::Slot + 1).max();
    let resources = msl::EntryPointResources {
        resources,
        sizes_buffer,
        immediates_buffer: sizes_buffer.map(|slot| slot + 1),
    };
    msl::Options {
        lang_version: (2, 4),
        per_entry_point_map: module
            .entry_points
            .iter()
            .map(|entry| (entry.name.clone(), resources.clone()))
            .collect(),
        fake_missing_bindings: false,
        bounds_check_policies: BOUNDS_CHECKS,
        ..Default::default()
    }
}
