//! Building photon maps on a device. Twin: `lights::photons`. Shader side: `shaders/lights/photon_map.wgsl`.
//!
//! The tree is a left-balanced kd-tree, in which each node has an aligned run of the sorted photons. From the root
//! down, a merge sort orders the runs of each level along their longest sides. Ties go by the order of launching, so a
//! job always gets the same map. The host sees only the finished records, which it puts in the heap.

use glam::Vec3;

use super::Landings;
use crate::film::TraceError;
use crate::gpu::Device;
use crate::gpu::film::workspace::{Slot, Workspace};
use crate::gpu::pack::heap::Word;
use crate::gpu::pack::photons::{
    PackedPhotonMap, PackedPhotonMaps, PhotonNodeRecord, PhotonRecord,
};
use crate::gpu::runtime::kernel::{Kernel, WORD_BYTES};
use crate::gpu::wgsl::record::{Record, accessors, constants, record};
use crate::lights::photons::{LEAST_RADIUS, MEDIUM_NEIGHBOURS, SURFACE_NEIGHBOURS};

/// A leaf has two to this power of photons.
const LEAF_BITS: u32 = 3;
/// A run of more than two to this power is cut in four along one axis, which saves every other sort.
const LONG_RUN_BITS: u32 = 10;
/// One dispatch finds the radii of so many photons for each of the device's lanes.
const RADII_PER_LANE: usize = 16;

constants! {
    PHOTON_LEAF_BITS = LEAF_BITS,
    PHOTON_MOST_NEIGHBOURS = MEDIUM_NEIGHBOURS as u32,
    PHOTON_LEAST_RADIUS = LEAST_RADIUS as f32,
}

record! {
    /// What waits while a photon's point is sorted.
    struct LandedPhoton {
        power: Vec3,
        normal: u32,
        to_light: Vec3,
    }
}

record! {
    struct PhotonBuild {
        is_medium: bool,
        neighbours: u32,
        /// The photons of the map, and the levels of its tree above the leaves.
        count: u32,
        height: u32,
        /// The first launch or photon that a pass works on.
        first_item: u32,
        /// The level of the nodes that it works on, above the leaves.
        level: u32,
        /// The length of the runs that it merges.
        run: u32,
        /// Whether the photons are still in the order in which they were collected, which may vary.
        is_unsorted: bool,
        has_radii: bool,
    }
}

accessors! {
    read PhotonBuild with film_uniform,
    read LandedPhoton with photon_map_landed,
    store LandedPhoton with photon_map_store_landed,
    read PhotonNodeRecord with film_result,
    store PhotonNodeRecord with photon_map_store_node,
    read PhotonRecord with photon_map_record,
    store PhotonRecord with photon_map_store_record,
}

pub struct MapBuilder<'a> {
    workspace: Workspace<'a>,
    lanes: usize,
    /// The launches in all, and those that have been collected.
    launches: usize,
    collected: usize,
    /// For the map of surfaces, and for that of media if there is one.
    maps: Vec<PhotonBuild>,
}

impl<'a> MapBuilder<'a> {
    /// None if the device cannot bind the photons of so many launches.
    pub fn new(device: &'a Device, launches: usize, has_media: bool) -> Option<Self> {
        let map = |is_medium, neighbours| PhotonBuild {
            is_medium,
            neighbours: neighbours as u32,
            ..PhotonBuild::default()
        };
        let mut maps = vec![map(false, SURFACE_NEIGHBOURS)];
        maps.extend(has_media.then(|| map(true, MEDIUM_NEIGHBOURS)));
        let workspace = Workspace::new(device);
        (launches <= workspace.most_items(PhotonRecord::WORDS)).then_some(Self {
            workspace,
            lanes: device.lanes,
            launches,
            collected: 0,
            maps,
        })
    }

    /// Traces the next launches, and collects the photons that land.
    pub fn send(&mut self, kernel: &mut Kernel<'a>, tasks: &[[Word; 4]]) -> Result<(), TraceError> {
        let words = (size_of::<Landings>() / size_of::<Word>()) as u32;
        self.workspace.upload(Slot::Tasks, tasks);
        self.workspace.trace_all(kernel, tasks.len(), words)?;
        self.collect(tasks.len())
    }

    /// Takes the landings of so many launches from the results' slot.
    fn collect(&mut self, launches: usize) -> Result<(), TraceError> {
        for index in 0..self.maps.len() {
            let map = PhotonBuild { first_item: self.collected as u32, ..self.bind(index) };
            self.workspace.run("photon_map_collect", launches, &map);
            self.maps[index].count += self.workspace.appended()? as u32;
        }
        self.collected += launches;
        Ok(())
    }

    fn bind(&mut self, map: usize) -> PhotonBuild {
        for (slot, words) in [(Slot::Paths, LandedPhoton::WORDS as usize), (Slot::Squares, 1)] {
            let buffer = self.workspace.buffer(slot, map as u32, words * self.launches);
            self.workspace.bind_part(slot, &buffer, 0..(words * self.launches) as u64 * WORD_BYTES);
        }
        self.maps[map]
    }

    pub fn finish(mut self) -> Result<PackedPhotonMaps, TraceError> {
        let surfaces = self.build(0)?;
        let media = if self.maps.len() > 1 { self.build(1)? } else { PackedPhotonMap::default() };
        Ok(PackedPhotonMaps { surfaces, media })
    }

    fn build(&mut self, index: usize) -> Result<PackedPhotonMap, TraceError> {
        let map = self.bind(index);
        if map.count <= map.neighbours {
            return Ok(PackedPhotonMap::default());
        }
        let last_leaf = (map.count - 1) >> LEAF_BITS;
        let map = PhotonBuild { height: last_leaf.ilog2() + 1, ..map };
        self.sort(map)?;

        let (count, nodes) =
            (map.count as usize, 2 * last_leaf - last_leaf.count_ones() + map.height + 1);
        let arrays = [
            (Slot::Tasks, count * PhotonRecord::WORDS as usize),
            (Slot::Results, (nodes * PhotonNodeRecord::WORDS) as usize),
        ]
        .map(|(slot, words)| (self.workspace.reserve(slot, words), words as u64 * WORD_BYTES));
        self.find_boxes(map);
        let most = RADII_PER_LANE * self.lanes;
        for first in (0..count).step_by(most) {
            let part = PhotonBuild { first_item: first as u32, ..map };
            self.workspace.run("photon_map_radii", most.min(count - first), &part);
            self.workspace.finish()?;
        }
        self.find_boxes(PhotonBuild { has_radii: true, ..map });
        let [photons, nodes] = arrays.map(|(buffer, bytes)| self.workspace.read(&buffer, 0..bytes));
        Ok(PackedPhotonMap { photons: photons?, nodes: nodes? })
    }

    fn sort(&mut self, map: PhotonBuild) -> Result<(), TraceError> {
        let count = map.count as usize;
        self.workspace.reserve(Slot::NextSquares, count);
        self.workspace.reserve(Slot::List, count.div_ceil(4 << LEAF_BITS));
        self.sort_runs(PhotonBuild { level: map.height, is_unsorted: true, ..map })?;
        let mut level = map.height;
        while level > 0 {
            self.sort_runs(PhotonBuild { level, ..map })?;
            level -= 1 + u32::from(level + LEAF_BITS > LONG_RUN_BITS);
        }
        Ok(())
    }

    /// Sorts the photons of each node of one level.
    fn sort_runs(&mut self, map: PhotonBuild) -> Result<(), TraceError> {
        let (count, bits) = (map.count as usize, map.level + LEAF_BITS);
        self.workspace.run("photon_map_axes", count.div_ceil(1 << bits), &map);
        for run in (0..bits).map(|bit| 1 << bit) {
            self.workspace.run("photon_map_merge", count, &PhotonBuild { run, ..map });
            self.workspace.swap(Slot::Squares, Slot::NextSquares);
        }
        self.workspace.finish()
    }

    fn find_boxes(&mut self, map: PhotonBuild) {
        for level in 0..=map.height {
            let nodes = map.count.div_ceil(1 << (level + LEAF_BITS));
            self.workspace.run("photon_map_boxes", nodes as usize, &PhotonBuild { level, ..map });
        }
    }
}

#[cfg(test)]
mod tests {
    use glam::vec3;

    use super::super::{PhotonResult, build_on_host};
    use super::*;
    use crate::gpu::runtime::device;
    use crate::math::random::Random;

    /// A caustic that is far denser at its middle, with lost photons, strays and some on one point.
    fn landings(count: usize) -> Vec<Landings> {
        let mut random = Random::new(5, 0, 0);
        let mut landing = |index: usize, normal: Vec3| {
            let [x, y, z] = [(); 3].map(|()| (2.0 * random.next_unit() as f32 - 1.0).powi(3));
            let point = match index % 11 {
                0 if index < 1500 => Vec3::splat(0.25),
                1 if index < 100 => 1e4 * vec3(x, y, z),
                _ => vec3(x, y, z) * (1.0 - normal),
            };
            let power = if index % 3 == 2 { Vec3::ZERO } else { vec3(1.0, 2.0, index as f32) };
            let mut words = [Word::default(); PhotonResult::WORDS as usize];
            PhotonResult { point, normal, to_light: Vec3::Y, power }
                .write(words.as_flattened_mut());
            words
        };
        (0..count).map(|index| [landing(index, Vec3::Y), landing(index, Vec3::ZERO)]).collect()
    }

    fn build_on_device(landings: &[Landings]) -> PackedPhotonMaps {
        let mut builder = MapBuilder::new(device::for_tests(), landings.len(), true).unwrap();
        for part in landings.chunks(1000) {
            builder.workspace.upload(Slot::Results, part);
            builder.collect(part.len()).unwrap();
        }
        builder.finish().unwrap()
    }

    fn records<R: Record>(words: &[Word], read: fn(&[u32]) -> R) -> Vec<R> {
        words.chunks(R::WORDS as usize).map(|record| read(record.as_flattened())).collect()
    }

    /// What each photon that the tree offers at `point` gives there.
    fn light_at(map: &PackedPhotonMap, point: Vec3) -> Vec3 {
        let (photons, nodes) = (
            records(&map.photons, PhotonRecord::read),
            records(&map.nodes, PhotonNodeRecord::read),
        );
        let (mut at, mut light) = (0, Vec3::ZERO);
        while let Some(node) = nodes.get(at) {
            let inside = point.cmpge(node.low).all() && point.cmple(node.high).all();
            at = if inside { at + 1 } else { node.after as usize };
            let count = if inside { node.photons as usize & 15 } else { 0 };
            for photon in &photons[node.photons as usize >> 4..][..count] {
                light += photon.peak
                    * (1.0 - photon.point.distance_squared(point) * photon.sharpness).max(0.0);
            }
        }
        light
    }

    #[test]
    fn its_maps_give_the_light_of_the_hosts() {
        for count in [50, 97, 192, 4000] {
            let landings = landings(count);
            let (host, device) = (build_on_host(&landings), build_on_device(&landings));
            assert_eq!(device.media.nodes, build_on_device(&landings).media.nodes);
            for (host, device) in [(host.surfaces, device.surfaces), (host.media, device.media)] {
                assert_eq!(host.photons.len(), device.photons.len());
                for photon in records(&host.photons, PhotonRecord::read).iter().step_by(7) {
                    let [expected, found] = [&host, &device].map(|map| light_at(map, photon.point));
                    assert!(
                        expected.abs_diff_eq(found, 1e-3 * expected.max_element()),
                        "{count}: {found}, not {expected}"
                    );
                }
            }
        }
    }
}
