//! Panels of text over the picture.

use std::sync::Arc;

use glam::{UVec2, uvec2};
use noto_sans_mono_bitmap::{FontWeight, RasterHeight, get_raster, get_raster_width};

use super::bitmap::{Bitmap, Image, Rect, Sprite};

const NEUTRAL: [u8; 4] = [0, 0, 0, 176];
/// Between a panel and one that has moved below it.
const GAP_PX: u32 = 4;
const ALARM: [u8; 4] = [112, 8, 8, 236];

/// Where a panel sits.
#[derive(Clone, Copy, PartialEq)]
pub enum Corner {
    TopLeft,
    TopRight,
    BottomLeft,
}

/// Some lines of text.
#[derive(Clone, PartialEq)]
pub struct Panel {
    pub corner: Corner,
    pub text: String,
    pub is_error: bool,
}

/// Draws panels, and remembers the last ones so that only a change of text costs anything.
#[derive(Default)]
pub struct Overlay {
    drawn: Vec<(Panel, Option<Sprite>)>,
    /// The window's size and scale factor when they were drawn.
    drawn_for: (UVec2, f64),
}

impl Overlay {
    /// The panels as they look in a window of this size and scale factor, the most important first. One that would
    /// cover an earlier one moves below it, or is left out if there is no room.
    pub fn sprites(&mut self, panels: Vec<Panel>, window: UVec2, scale: f64) -> Vec<Sprite> {
        let old = std::mem::take(&mut self.drawn);
        let still_fits = std::mem::replace(&mut self.drawn_for, (window, scale)) == (window, scale);
        let mut placed: Vec<Sprite> = Vec::new();
        for panel in panels {
            let known = old.iter().find(|(known, _)| still_fits && *known == panel);
            let sprite =
                known.map_or_else(|| panel.draw(window, scale), |(_, sprite)| sprite.clone());
            if let Some(mut sprite) = sprite.clone() {
                while let Some(other) =
                    placed.iter().find(|other| other.rect.overlaps(&sprite.rect))
                {
                    sprite.rect.corner.y = other.rect.corner.y + other.rect.size.y + GAP_PX;
                }
                if sprite.rect.corner.y + sprite.rect.size.y <= window.y {
                    placed.push(sprite);
                }
            }
            self.drawn.push((panel, sprite));
        }
        placed
    }
}

impl Panel {
    /// Long lines are wrapped, and those that do not fit are dropped. `None` if nothing is left.
    fn draw(&self, window: UVec2, scale: f64) -> Option<Sprite> {
        let height = match scale {
            ..1.25 => RasterHeight::Size16,
            ..1.75 => RasterHeight::Size24,
            _ => RasterHeight::Size32,
        };
        let cell = uvec2(get_raster_width(FontWeight::Regular, height) as u32, height.val() as u32);
        let margin = UVec2::splat(cell.x);
        let room = window.saturating_sub(4 * margin) / cell;
        let lines: Vec<Vec<char>> =
            self.text.lines().map(|line| line.replace('\t', "    ").chars().collect()).collect();
        let rows: Vec<&[char]> = (lines.iter())
            .flat_map(|line| {
                line.chunks(room.x.max(1) as usize).chain(line.is_empty().then_some(&[][..]))
            })
            .take(if room.x == 0 { 0 } else { room.y as usize })
            .collect();
        let columns = rows.iter().map(|row| row.len()).max()?;

        let size = uvec2(columns as u32, rows.len() as u32) * cell + 2 * margin;
        let mut bitmap = Bitmap::filled(size, if self.is_error { ALARM } else { NEUTRAL });
        for (y, row) in rows.iter().enumerate() {
            for (x, &character) in row.iter().enumerate() {
                stamp(&mut bitmap, margin + uvec2(x as u32, y as u32) * cell, character, height);
            }
        }
        let far = window - size - margin;
        let corner = match self.corner {
            Corner::TopLeft => margin,
            Corner::TopRight => uvec2(far.x, margin.y),
            Corner::BottomLeft => uvec2(margin.x, far.y),
        };
        Some(Sprite { image: Image::Bitmap(Arc::new(bitmap)), rect: Rect { corner, size } })
    }
}

/// Paints a character in white.
fn stamp(bitmap: &mut Bitmap, corner: UVec2, character: char, height: RasterHeight) {
    let raster = |character| get_raster(character, FontWeight::Regular, height);
    let Some(glyph) = raster(character).or_else(|| raster('?')) else { return };
    for (y, coverages) in (corner.y..).zip(glyph.rows()) {
        let row = &mut bitmap.pixels[(y * bitmap.size.x + corner.x) as usize..];
        for (pixel, &coverage) in row.iter_mut().zip(coverages) {
            *pixel = pixel.map(|level| {
                level + (u16::from(u8::MAX - level) * u16::from(coverage) / 255) as u8
            });
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_panel_covers_another() {
        let panel = |corner, columns, rows| {
            let text = format!("{}\n", "x".repeat(columns)).repeat(rows);
            Panel { corner, text, is_error: false }
        };
        let panels = vec![
            panel(Corner::BottomLeft, 70, 4),
            panel(Corner::TopLeft, 60, 3),
            panel(Corner::TopRight, 30, 17),
        ];
        for (window, shown) in [([1000, 600], 3), ([520, 520], 3), ([640, 330], 2), ([160, 120], 1)]
        {
            let sprites = Overlay::default().sprites(panels.clone(), window.into(), 1.0);
            let mut is_covered = vec![false; (window[0] * window[1]) as usize];
            for Rect { corner, size } in sprites.iter().map(|sprite| sprite.rect) {
                for (x, y) in (0..size.x).flat_map(|x| (0..size.y).map(move |y| (x, y))) {
                    let pixel = (corner.y + y) * window[0] + corner.x + x;
                    assert!(!std::mem::replace(&mut is_covered[pixel as usize], true));
                }
            }
            assert_eq!(sprites.len(), shown, "{window:?}");
        }
    }

    #[test]
    fn a_panel_stays_inside_any_window() {
        let text = format!("{}\n\n\u{7403}\tend\n", "long ".repeat(100)).repeat(20);
        for corner in [Corner::TopLeft, Corner::TopRight, Corner::BottomLeft] {
            let panel = Panel { corner, text: text.clone(), is_error: true };
            for (window, scale) in [(uvec2(800, 600), 1.0), (uvec2(200, 150), 2.0)] {
                let rect = panel.draw(window, scale).unwrap().rect;
                assert!((rect.corner + rect.size).cmple(window).all());
            }
            assert!(panel.draw(UVec2::ONE, 1.0).is_none());
        }
    }
}
