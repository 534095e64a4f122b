//! Path-traced pixels that stay on the device. Twins: `film::PathPixel`, `integrator::path`. Shader side:
//! `shaders/film/path.wgsl`.
//!
//! The host sees three numbers for each tile, and answers with the tiles that get more samples.

use std::ops::Range;

use glam::{UVec2, UVec3, Vec3, Vec4, uvec2};

use super::denoise::Filtering;
use super::ring::Ring;
use super::tone::{Developed, corner, size};
use super::workspace::{Slot, Workspace};
use crate::film::{Area, Guided, Levels, PathPixel, Quantising, TraceError};
use crate::gpu::pack::heap::Word;
use crate::gpu::path::{Outcome, PathResult, given_up, overwrite};
use crate::gpu::runtime::kernel::{WORD_BYTES, WORKGROUP_SIZE};
use crate::gpu::wgsl::record::{Record, accessors, constants, record};
use crate::gpu::{Device, GpuPathTracer};
use crate::integrator::{
    DIMMEST, DeviceImage, EDGE_GAP, Frame, Halt, PathFilm, PathWork, SampleBatch, TILE, TileState,
};

/// A larger film would leave too little of a small GPU's memory to the scene.
const MOST_BYTES: u64 = 1 << 30;

const SHORT_WORDS: u32 = 4;

constants! {
    PATH_TILE = TILE,
    PATH_DIMMEST = DIMMEST,
    PATH_EDGE_GAP = EDGE_GAP,
    PATH_SHORT_WORDS = SHORT_WORDS,
}

record! {
    /// A [`PathPixel`]. Most jobs store only its first [`SHORT_WORDS`]: their colour is the sum of the light, and they
    /// never ask what a pixel shows.
    pub(super) struct DevicePixel {
        emission: Vec3,
        alpha: f32,
        lit: Vec3,
        square: f32,
        albedo: Vec3,
        depth: f32,
        normal: Vec3,
        samples: f32,
        colour: Vec3,
        object: f32,
        /// What the first sample hit, if the host has not yet made `object` and `label` of that.
        first: UVec3,
        label: f32,
    }
}

record! {
    pub(super) struct PathUniforms {
        /// The top left corner of the bound pixels in the picture, and their size.
        corner: UVec2,
        size: UVec2,
        /// The place of their first in the film's buffer, and that buffer's length; likewise for the denoiser's buffers.
        ring: UVec2,
        signal_ring: UVec2,
        /// The first of them that a pass of the denoiser works on.
        first_item: u32,
        /// The power that makes the scene's numbers as a screen shows them.
        exponent: f32,
        /// How far apart the denoiser's taps are, and see [`Guided`].
        stride: u32,
        noise_tolerance: f32,
        /// The words that are stored of a pixel.
        words: u32,
    }
}

accessors! {
    read DevicePixel with path_film_load,
    store DevicePixel with path_film_store,
    read PathResult with film_result,
    read PathUniforms with film_uniform,
}

type PixelWords = [Word; DevicePixel::WORDS as usize];

/// The pixels of an area. Each method takes whole bands of it, whose offsets suit any device's bindings.
pub struct PathPixels<'a> {
    pub(super) workspace: Workspace<'a>,
    pub(super) area: Area,
    /// Where their buffer keeps them: all of them, or only the latest rows.
    ring: Ring,
    /// Which of the workspace's two buffers that is.
    number: u32,
    /// The words that are stored of each.
    pub(super) words: u32,
    pub(super) lanes: usize,
}

impl<'a> PathPixels<'a> {
    /// Pixels that are `whole` have a colour of their own, an object and a label.
    pub fn new(device: &'a Device, whole: bool) -> Self {
        let words = if whole { DevicePixel::WORDS } else { SHORT_WORDS };
        let (workspace, area) = (Workspace::new(device), Area::whole([0, 0]));
        Self { workspace, ring: Ring::new(&area, 0), area, number: 0, words, lanes: device.lanes }
    }

    pub(super) fn can_hold(&self, area: &Area) -> bool {
        let bytes = self.bytes(0..area.pixel_count()).end;
        bytes <= MOST_BYTES.min(self.workspace.limits()[0]) && self.step_rows(area) > 0
    }

    fn buffer(&mut self) -> wgpu::Buffer {
        let words = self.ring.extent.pixel_count() * self.words as usize;
        self.workspace.buffer(Slot::Paths, self.number, words)
    }

    fn bytes(&self, pixels: Range<usize>) -> Range<u64> {
        let offset = |pixel: usize| pixel as u64 * u64::from(self.words) * WORD_BYTES;
        offset(pixels.start)..offset(pixels.end)
    }

    /// Where the buffer keeps these rows, if it has room for all of the area.
    fn bytes_of(&self, rows: &Range<u32>) -> Range<u64> {
        let [pixels, _] = self.ring.runs(rows);
        self.bytes(pixels)
    }

    /// See [`PathFilm::hold`].
    pub(super) fn hold(&mut self, area: &Area, keeps_rows: bool) {
        let common =
            area.rows.start.max(self.area.rows.start)..area.rows.end.min(self.area.rows.end);
        let kept = (keeps_rows && area.columns == self.area.columns && !common.is_empty())
            .then(|| (self.buffer(), self.bytes_of(&common)));
        self.number ^= u32::from(kept.is_some());
        (self.area, self.ring) = (area.clone(), Ring::new(area, u32::MAX));
        self.clear(area);
        if let Some((old, from)) = kept {
            let (buffer, to) = (self.buffer(), self.bytes_of(&common).start);
            let bytes = from.end - from.start;
            self.workspace.encoder().copy_buffer_to_buffer(&old, from.start, &buffer, to, bytes);
        }
    }

    fn clear(&mut self, area: &Area) {
        let buffer = self.buffer();
        for pixels in self.ring.runs(&area.rows) {
            let Range { start, end } = self.bytes(pixels);
            self.workspace.encoder().clear_buffer(&buffer, start, Some(end - start));
        }
    }

    pub(super) fn write(&mut self, area: &Area, pixels: &[PathPixel]) {
        let mut words = Vec::with_capacity(pixels.len() * self.words as usize);
        for &pixel in pixels {
            let mut whole = PixelWords::default();
            let PathPixel { colour, alpha, emission, samples, lit, square, .. } = pixel;
            let PathPixel { albedo, depth, normal, object, label, .. } = pixel;
            let light = DevicePixel { colour, alpha, emission, samples, lit, ..Default::default() };
            DevicePixel { square, albedo, depth, normal, object, label, ..light }
                .write(whole.as_flattened_mut());
            words.extend_from_slice(&whole[..self.words as usize]);
        }
        let (buffer, offset) = (self.buffer(), self.bytes_of(&area.rows).start);
        self.workspace.write(&buffer, offset, &words);
    }

    /// Binds the pixels of `area`, and gives the uniforms that say so.
    pub(super) fn bind(&mut self, area: &Area) -> PathUniforms {
        let [run, _] = self.ring.runs(&area.rows);
        let bound = if self.ring.extent == self.area {
            run.clone()
        } else {
            0..self.ring.extent.pixel_count()
        };
        let ring = uvec2((run.start - bound.start) as u32, bound.len() as u32);
        let (buffer, bytes) = (self.buffer(), self.bytes(bound));
        self.workspace.bind_part(Slot::Paths, &buffer, bytes);
        PathUniforms {
            ring,
            corner: corner(area),
            size: size(area),
            words: self.words,
            ..PathUniforms::default()
        }
    }
}

impl GpuPathTracer<'_> {
    /// Replaces those of the first `count` results whose tasks have given up.
    fn complete_results(&mut self, frame: &Frame, count: usize) -> Result<(), TraceError> {
        let workspace = &mut self.pixels.workspace;
        let [tasks, results] = [Slot::Tasks, Slot::Results].map(|slot| workspace.bound(slot));
        let sample_batches: Vec<SampleBatch> =
            workspace.read(&tasks, 0..count as u64 * WORD_BYTES)?;
        let mut outcomes: Vec<Outcome> =
            workspace.read(&results, 0..(count * size_of::<Outcome>()) as u64)?;
        let (places, open): (Vec<_>, Vec<_>) =
            given_up(&outcomes).map(|at| (at, sample_batches[at])).unzip();
        for (at, sums) in places.into_iter().zip(self.trace_apart(frame, &open)?) {
            overwrite(&mut outcomes[at], sums);
        }
        self.pixels.workspace.write(&results, 0, &outcomes);
        Ok(())
    }
}

impl PathFilm for GpuPathTracer<'_> {
    fn lanes(&self) -> usize {
        self.view.lanes()
    }

    fn can_hold(&self, area: &Area) -> bool {
        self.pixels.can_hold(area)
    }

    fn can_sample(&self, area: &Area) -> bool {
        let whole_tiles = size(area).map(|side| side.next_multiple_of(TILE)).as_u64vec2();
        let most = self.pixels.workspace.most_items(self.pixels.words.max(PathResult::WORDS));
        self.can_hold(area) && whole_tiles.element_product() <= most as u64
    }

    fn hold(&mut self, area: &Area, keeps_rows: bool) {
        self.pixels.hold(area, keeps_rows);
    }

    fn step_rows(&self, area: &Area) -> u32 {
        self.pixels.step_rows(area)
    }

    fn roll(&mut self, area: &Area) {
        let ring = Ring::new(area, self.step_rows(area) + PathPixels::MARGIN_ROWS);
        (self.pixels.area, self.pixels.ring) = (area.clone(), ring);
    }

    fn clear(&mut self, area: &Area) {
        self.pixels.clear(area);
    }

    fn write(&mut self, area: &Area, pixels: &[PathPixel]) {
        self.pixels.write(area, pixels);
    }

    fn read(&mut self, area: &Area) -> Result<Vec<PathPixel>, TraceError> {
        let (buffer, bytes) = (self.pixels.buffer(), self.pixels.bytes_of(&area.rows));
        let words: Vec<Word> = self.pixels.workspace.read(&buffer, bytes)?;
        let pixel = |stored: &[Word]| {
            let mut whole = PixelWords::default();
            whole[..stored.len()].copy_from_slice(stored);
            let mut pixel = DevicePixel::read(whole.as_flattened());
            if stored.len() < whole.len() {
                pixel.colour = pixel.emission + pixel.lit;
            }
            let DevicePixel { colour, alpha, emission, samples, lit, square, albedo, .. } = pixel;
            let (depth, normal) = (pixel.depth, pixel.normal);
            let (object, label) = (self.identity(pixel.first))
                .map_or((pixel.object, pixel.label), |hit| (hit.object as f32, hit.label as f32));
            let light = PathPixel { colour, alpha, emission, samples, lit, ..Default::default() };
            PathPixel { square, albedo, depth, normal, object, label, ..light }
        };
        Ok(words.chunks(self.pixels.words as usize).map(pixel).collect())
    }

    fn judge(&mut self, area: &Area, exponent: f32) -> Result<Vec<TileState>, TraceError> {
        let uniforms = PathUniforms { exponent, ..self.pixels.bind(area) };
        let tiles = size(area).map(|side| side.div_ceil(TILE)).element_product() as usize;
        let workspace = &mut self.pixels.workspace;
        workspace.reserve(Slot::Output, tiles);
        workspace.run("path_film_judge", tiles * WORKGROUP_SIZE as usize, &uniforms);
        workspace.output(tiles)
    }

    fn add(&mut self, work: PathWork) -> Result<(), Halt> {
        let PathWork { frame, area, tiles, resampling, applies_response, cancelled } = work;
        let (uniforms, mut count) = (self.pixels.bind(area), 0);
        let mut list = Vec::with_capacity(tiles.len());
        for (tile, indices) in tiles {
            let first_pixel = area.index(tile.columns.start, tile.rows.start);
            list.push([first_pixel as u32, count as u32, indices.start, indices.len() as u32]);
            count += tile.pixel_count();
        }
        let workspace = &mut self.pixels.workspace;
        workspace.upload(Slot::List, &list);
        workspace.reserve(Slot::Tasks, count);
        workspace.run("path_film_plan", list.len() * (TILE * TILE) as usize, &uniforms);
        workspace.trace(
            self.view.kernel_for(&frame),
            count,
            PathResult::WORDS,
            resampling,
            cancelled,
        )?;
        if self.view.take_given_up() {
            self.complete_results(&frame, count)?;
        }
        let workspace = &mut self.pixels.workspace;
        workspace.run("path_film_add", count, &uniforms);

        if applies_response && let Some(response) = self.view.response()? {
            workspace.reserve(Slot::Tasks, area.pixel_count());
            workspace.run("path_film_list_light", area.pixel_count(), &uniforms);
            workspace.trace_all(response, area.pixel_count(), 1)?;
            workspace.run("path_film_take_colours", area.pixel_count(), &uniforms);
        }
        Ok(())
    }

    fn filtered(&mut self, filter: Guided) -> Result<DeviceImage, TraceError> {
        let area = self.pixels.area.clone();
        self.pixels.filter(&area, area.rows.len() as u32, Filtering::Plain(filter));
        self.pixels.workspace.finish()?;
        Ok(DeviceImage { buffer: self.pixels.workspace.bound(Slot::Pixels), area })
    }

    fn colours(&mut self, image: &DeviceImage, area: &Area) -> Result<Vec<Vec4>, TraceError> {
        let workspace = &mut self.pixels.workspace;
        workspace.bind(Slot::Pixels, &image.buffer);
        Developed { block: image.area.clone(), area: area.clone() }.colours(workspace)
    }

    fn levels(&mut self, area: &Area, quantising: Quantising) -> Result<Vec<Levels>, TraceError> {
        let filtering =
            quantising.finishing.denoise.map_or(Filtering::None, |_| Filtering::Restrained);
        self.pixels.develop(area, filtering, |part, workspace| part.levels(workspace, quantising))
    }
}
