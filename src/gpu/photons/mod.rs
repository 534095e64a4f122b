//! Sending a scene's photons on a device. Shader side: `shaders/path/photons.wgsl`.

mod build;

use glam::{DVec3, Vec3};

use super::pack::heap::Word;
use super::pack::photons::{PackedPhotonMap, PackedPhotonMaps};
use super::runtime::kernel::Kernel;
use super::wgsl::record::{Record, accessors, record};
use super::{Device, Packer};
use crate::film::TraceError;
use crate::lights::photons::{Launch, Photon, PhotonMaps};
use crate::scene::Scene;
use crate::world::World;
use build::MapBuilder;

/// So many photons are sent at a time, which bounds the memory of their results.
const PART: usize = 1 << 18;

record! {
    /// Where a photon comes to rest. Its power is black if it is lost.
    struct PhotonResult {
        point: Vec3,
        normal: Vec3,
        to_light: Vec3,
        power: Vec3,
    }
}

accessors!(store PhotonResult with dispatch_store, read PhotonResult with film_result);

/// Each launch gives a photon on a surface, and one in a medium.
type Landings = [[Word; PhotonResult::WORDS as usize]; 2];

/// Hardware builds the maps too. A software adapter leaves that to the host, as it does the film.
pub fn maps(device: &Device, scene: &Scene, world: &World) -> Result<PackedPhotonMaps, TraceError> {
    let launches = Launch::all(scene, world);
    if launches.is_empty() {
        return Ok(PackedPhotonMaps::default());
    }
    let (mut packer, packed) = Packer::scene(scene, world, Default::default());
    let tasks = packer.launches(world, &packed, &launches, scene);
    let mut kernel = Kernel::new(device, packer, "photons_main")?;
    let builder = (device.profile.keeps_film && !device.adapter.has_loop_budget())
        .then(|| MapBuilder::new(device, tasks.len(), scene.indirect.media_photons))
        .flatten();
    let Some(mut builder) = builder else {
        let landings = kernel.run(&tasks)?;
        return check_time(&mut kernel).map(|()| build_on_host(&landings));
    };
    for part in tasks.chunks(PART) {
        builder.send(&mut kernel, part)?;
        check_time(&mut kernel)?;
    }
    builder.finish()
}

fn check_time(kernel: &mut Kernel) -> Result<(), TraceError> {
    match kernel.take_given_up() {
        true => Err(TraceError::Unable("a photon is too much work for one dispatch".into())),
        false => Ok(()),
    }
}

fn build_on_host(landings: &[Landings]) -> PackedPhotonMaps {
    let photons = landings.iter().flatten().filter_map(|landing| {
        let PhotonResult { point, normal, to_light, power } =
            PhotonResult::read(landing.as_flattened());
        let [point, normal, to_light, power] =
            [point, normal, to_light, power].map(|vector| vector.as_dvec3());
        (power != DVec3::ZERO).then_some(Photon { point, normal, to_light, power, radius: 0.0 })
    });
    let PhotonMaps { surfaces, media } = PhotonMaps::new(photons.collect());
    PackedPhotonMaps {
        surfaces: PackedPhotonMap::of(&surfaces),
        media: PackedPhotonMap::of(&media),
    }
}
