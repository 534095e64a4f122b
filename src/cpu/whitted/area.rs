//! The shadow of an area light, sampled on a fixed or an adaptive grid. Twin: `shaders/whitted/area.wgsl`.

use glam::DVec3;
use smallvec::SmallVec;

use crate::cpu::shading::TraceContext;
use crate::cpu::shading::shadow::Receiver;
use crate::math::Shaft;
use crate::math::random::{hash, unit};
use crate::scene::{Area, Light};

/// Corners of an area light whose colours differ by more than this make their cell divide.
const AREA_CONTRAST: f64 = 0.1;

/// The shadow samples of an area light for one receiver.
struct Grid<'a> {
    receiver: &'a Receiver<'a>,
    area: &'a Area,
    towards: DVec3,
    colour: DVec3,
    jitter_seed: u32,
    blocker: &'a mut Option<u32>,
    known: SmallVec<[Option<DVec3>; 32]>,
}

impl TraceContext<'_> {
    /// The fraction of a light that gets past what is in the way, for a ray of this level.
    pub fn visibility(&mut self, receiver: &Receiver, level: u32) -> DVec3 {
        let mut blocker = *self.shadow_cache.entry(receiver.light, level);
        let visibility = self.visibility_with_blocker(receiver, &mut blocker);
        *self.shadow_cache.entry(receiver.light, level) = blocker;
        visibility
    }

    #[inline]
    fn visibility_with_blocker(&mut self, receiver: &Receiver, blocker: &mut Option<u32>) -> DVec3 {
        let light: &Light = &self.world.lights[receiver.light as usize];
        if light.shadow_floor >= 1.0 && light.projected_through.is_none() {
            return DVec3::ONE;
        }
        let Some(area) = &light.area else {
            return self.shadow_with_blocker(receiver, DVec3::ZERO, blocker);
        };
        let jitter_seed = self.random.next_bits();
        if let Some(extent) = light.shaft_extent() {
            self.rays += 1;
            let shaft =
                Shaft { apex: receiver.point, axis: light.position - receiver.point, extent };
            if self.world.is_clear(&shaft, self.scene.rules.shadow_min_distance) {
                return DVec3::ONE;
            }
        }
        let (towards, distance) = light.way_from(receiver.point, DVec3::ZERO);
        let mut grid = Grid {
            receiver,
            area,
            towards,
            colour: if area.illumination {
                light.colour
            } else {
                light.arriving(receiver.point, towards, distance)
            },
            jitter_seed,
            blocker,
            known: smallvec::smallvec![None; (area.counts[0] * area.counts[1]) as usize],
        };
        match area.fixed_places() {
            Some(places) => self.area_sum(&mut grid, &places),
            None => self.area_cell(&mut grid, [0, 0], area.counts.map(|count| count - 1), 0),
        }
    }

    /// The weighted sum over some places.
    fn area_sum(&mut self, grid: &mut Grid, places: &[([f64; 2], f64)]) -> DVec3 {
        let (mut sum, mut total) = (DVec3::ZERO, 0.0);
        for (number, &(index, weight)) in places.iter().enumerate() {
            sum += weight * self.area_sample(grid, index, number as u32);
            total += weight;
            let is_even = sum == DVec3::ZERO || sum == DVec3::splat(total);
            if number + 1 == grid.area.layout.trial_count() && is_even {
                return sum / total;
            }
        }
        sum
    }

    /// The mean over the grid points from `low` to `high`.
    fn area_cell(&mut self, grid: &mut Grid, low: [u32; 2], high: [u32; 2], depth: u32) -> DVec3 {
        let corners = [low, [high[0], low[1]], high, [low[0], high[1]]]
            .map(|index| self.area_point(grid, index));
        let differs = |i: usize| {
            ((corners[i] - corners[(i + 1) % 4]) * grid.colour).abs().element_sum() > AREA_CONTRAST
        };
        let divisible = high[0] - low[0] > 1 || high[1] - low[1] > 1;
        if !(divisible && (depth < grid.area.adaptive || (0..4).any(differs))) {
            return 0.25 * corners.iter().sum::<DVec3>();
        }
        let [columns, rows] = [0, 1].map(|axis| Area::halves(low[axis], high[axis]));
        let quarters = rows.into_iter().flat_map(|row| columns.map(|column| (column, row)));
        let mean = |(column, row): ([u32; 2], [u32; 2])| {
            self.area_cell(grid, [column[0], row[0]], [column[1], row[1]], depth + 1)
        };
        0.25 * quarters.map(mean).sum::<DVec3>()
    }

    fn area_point(&mut self, grid: &mut Grid, index: [u32; 2]) -> DVec3 {
        let cell = index[1] * grid.area.counts[0] + index[0];
        if let Some(known) = grid.known[cell as usize] {
            return known;
        }
        let transmittance = self.area_sample(grid, index.map(f64::from), cell);
        *grid.known[cell as usize].insert(transmittance)
    }

    /// The shadow towards a place of the grid, whose `number` decides its jitter.
    fn area_sample(&mut self, grid: &mut Grid, index: [f64; 2], number: u32) -> DVec3 {
        let first = hash(grid.jitter_seed.wrapping_add(number));
        let jitter =
            [first, hash(first)].map(|bits| if grid.area.jitter { unit(bits) - 0.5 } else { 0.0 });
        let offset = grid.area.offset([0, 1].map(|axis| index[axis] + jitter[axis]), grid.towards);
        self.shadow_with_blocker(grid.receiver, offset, grid.blocker)
    }
}
