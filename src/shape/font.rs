//! TrueType and OpenType fonts, read and set in a line by POV-Ray's rules. One unit is the em.

use std::collections::hash_map::Entry;
use std::sync::Arc;

use glam::{DAffine2, DVec2, DVec3};
use rustc_hash::FxHashMap;
use skrifa::instance::{LocationRef, Size};
use skrifa::outline::{DrawSettings, OutlinePen};
use skrifa::raw::tables::cmap::{CmapSubtable, PlatformId};
use skrifa::raw::tables::glyf::{Anchor, Glyph as RawGlyph};
use skrifa::raw::tables::kern::{Subtable, SubtableKind};
use skrifa::raw::{ReadError, TableProvider};
use skrifa::{FontRef, GlyphId, MetadataProvider};

use super::outline::{Outline, quadratic_chain};
use crate::math::Bounds;
use crate::math::bezier::Bezier;

/// How many glyphs one glyph may be composed of, at any depth. Broken fonts have cycles.
const MAX_COMPONENTS: usize = 256;

/// A closed chain of points, each flagged if it is a control point.
type Contour = Vec<(DVec2, bool)>;

/// Which of a font's character maps is tried first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Charset {
    Macintosh,
    Unicode,
}

#[derive(Clone, Debug)]
pub struct Glyph {
    /// It has no arcs if the glyph is blank.
    pub outline: Arc<Outline>,
    /// The box in the font's header for the glyph, widened to hold its points; at z = 0.
    pub nominal_bounds: Bounds,
    advance: f64,
    left_bearing: f64,
}

/// A font file, and the glyphs that have been read from it.
#[derive(Debug)]
pub struct Font {
    bytes: Vec<u8>,
    glyphs: FxHashMap<GlyphId, Glyph>,
}

impl Font {
    /// Takes a TrueType or OpenType file, or the first font of a collection.
    pub fn new(bytes: Vec<u8>) -> Result<Self, ReadError> {
        let font = FontRef::from_index(&bytes, 0)?;
        if !has_cff_outlines(&font) {
            font.glyf()?;
        }
        Ok(Self { bytes, glyphs: FxHashMap::default() })
    }

    /// The glyph of each character, with the x of its origin. The first one's ink starts at zero.
    pub fn set(&mut self, text: &str, charset: Charset) -> Result<Vec<(Glyph, f64)>, ReadError> {
        let font = FontRef::from_index(&self.bytes, 0)?;
        let em = f64::from(font.head()?.units_per_em().max(1));
        let map = character_map(&font, charset)?;
        let mut line = Vec::new();
        let (mut pen, mut previous) = (0.0, None);
        for character in text.chars() {
            let id = glyph_id(&map, character);
            let mut glyph = match self.glyphs.entry(id) {
                Entry::Occupied(known) => known.get().clone(),
                Entry::Vacant(place) => place.insert(read_glyph(&font, id, em)?).clone(),
            };
            if character == ' ' {
                glyph.outline = Arc::new(Outline::new(&[]));
            }
            pen +=
                previous.map_or(-glyph.left_bearing, |previous| kerning(&font, previous, id) / em);
            let origin = pen + glyph.left_bearing - glyph.nominal_bounds.min.x;
            (pen, previous) = (pen + glyph.advance, Some(id));
            line.push((glyph, origin));
        }
        Ok(line)
    }
}

/// The first map of a 16-bit format on the most preferred platform that has one.
fn character_map<'a>(font: &FontRef<'a>, charset: Charset) -> Result<CmapSubtable<'a>, ReadError> {
    let mut platforms = [PlatformId::Macintosh, PlatformId::Windows, PlatformId::Unicode];
    if charset == Charset::Unicode {
        platforms.reverse();
    }
    let cmap = font.cmap()?;
    platforms
        .into_iter()
        .flat_map(|platform| {
            cmap.encoding_records().iter().filter(move |record| record.platform_id() == platform)
        })
        .filter_map(|record| record.subtable(cmap.offset_data()).ok())
        .find(|map| {
            matches!(
                map,
                CmapSubtable::Format0(_) | CmapSubtable::Format4(_) | CmapSubtable::Format6(_)
            )
        })
        .ok_or(ReadError::MalformedData("no usable character map"))
}

fn glyph_id(map: &CmapSubtable, character: char) -> GlyphId {
    /// Symbol fonts keep their 256 characters here.
    const SYMBOL_PAGE: u32 = 0xF000;
    let code = u32::from(character);
    let find = |code: u32| map.map_codepoint(code).filter(|&id| id != GlyphId::NOTDEF);
    find(code)
        .or_else(|| find(SYMBOL_PAGE + u32::from(u8::try_from(code).ok()?)))
        .unwrap_or(GlyphId::NOTDEF)
}

/// In font units.
fn kerning(font: &FontRef, left: GlyphId, right: GlyphId) -> f64 {
    let Ok(kern) = font.kern() else { return 0.0 };
    let tables = kern
        .subtables()
        .flatten()
        .filter(|table| table.is_horizontal() && !table.is_cross_stream());
    let amount = |table: Subtable| {
        let Ok(SubtableKind::Format0(table)) = table.kind() else { return None };
        // The pairs should be sorted, but in `timrom.ttf` and other old fonts they are not.
        let pair = table
            .pairs()
            .iter()
            .find(|pair| (pair.left().into(), pair.right().into()) == (left, right))?;
        Some(f64::from(pair.value()))
    };
    tables.filter_map(amount).sum()
}

/// `None` for a blank glyph.
fn raw_glyph<'a>(font: &FontRef<'a>, id: GlyphId) -> Result<Option<RawGlyph<'a>>, ReadError> {
    Ok(font.loca(None)?.get(id, &font.glyf()?).ok_or(ReadError::OutOfBounds)?.into_glyph())
}

fn has_cff_outlines(font: &FontRef) -> bool {
    font.cff().is_ok() || font.cff2().is_ok()
}

fn read_glyph(font: &FontRef, id: GlyphId, em: f64) -> Result<Glyph, ReadError> {
    let read = if has_cff_outlines(font) { read_cff_outline } else { read_truetype_outline };
    let (outline, nominal_bounds) = read(font, id, em)?;
    let metrics = font.hmtx()?;
    Ok(Glyph {
        outline: Arc::new(outline),
        nominal_bounds,
        advance: f64::from(metrics.advance(id).unwrap_or(0)) / em,
        left_bearing: f64::from(metrics.side_bearing(id).unwrap_or(0)) / em,
    })
}

/// Collects the curves that a CFF glyph draws. Each is turned round, so that loops run clockwise as TrueType's do.
#[derive(Default)]
struct CffPen {
    em: f64,
    start: DVec2,
    at: DVec2,
    curves: Vec<Bezier<DVec2>>,
}

impl CffPen {
    fn point(&self, x: f32, y: f32) -> DVec2 {
        DVec2::new(x.into(), y.into()) / self.em
    }

    fn draw(&mut self, Bezier([a, b, c, d]): Bezier<DVec2>) {
        self.curves.push(Bezier([d, c, b, a]));
        self.at = d;
    }
}

impl OutlinePen for CffPen {
    fn move_to(&mut self, x: f32, y: f32) {
        self.start = self.point(x, y);
        self.at = self.start;
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.draw(Bezier::line(self.at, self.point(x, y)));
    }

    fn quad_to(&mut self, control_x: f32, control_y: f32, x: f32, y: f32) {
        self.draw(Bezier::quadratic(self.at, self.point(control_x, control_y), self.point(x, y)));
    }

    fn curve_to(&mut self, x0: f32, y0: f32, x1: f32, y1: f32, x: f32, y: f32) {
        self.draw(Bezier([self.at, self.point(x0, y0), self.point(x1, y1), self.point(x, y)]));
    }

    fn close(&mut self) {
        self.draw(Bezier::line(self.at, self.start));
    }
}

/// A glyph's outline and its nominal box.
fn read_cff_outline(font: &FontRef, id: GlyphId, em: f64) -> Result<(Outline, Bounds), ReadError> {
    let malformed = ReadError::MalformedData("a glyph's CFF outline is broken");
    let mut pen = CffPen { em, ..CffPen::default() };
    let settings = DrawSettings::unhinted(Size::unscaled(), LocationRef::default());
    font.outline_glyphs()
        .get(id)
        .and_then(|glyph| glyph.draw(settings, &mut pen).ok())
        .ok_or(malformed)?;
    let outline = Outline::new(&pen.curves);
    let bounds =
        if outline.arcs.is_empty() { Bounds::of_points([DVec3::ZERO]) } else { outline.bounds };
    Ok((outline, bounds))
}

/// Likewise.
fn read_truetype_outline(
    font: &FontRef,
    id: GlyphId,
    em: f64,
) -> Result<(Outline, Bounds), ReadError> {
    let contours = read_contours(font, id, DAffine2::from_scale(DVec2::splat(1.0 / em)))?;
    let header = raw_glyph(font, id)?
        .map_or([[0; 2]; 2], |raw| [[raw.x_min(), raw.y_min()], [raw.x_max(), raw.y_max()]]);
    let corners = header.map(|corner| DVec2::from(corner.map(f64::from)) / em);
    let points = contours.iter().flatten().map(|point| point.0).chain(corners);
    let curves: Vec<_> = contours.iter().flat_map(|contour| quadratic_chain(contour)).collect();
    Ok((Outline::new(&curves), Bounds::of_points(points.map(|point| point.extend(0.0)))))
}

fn read_contours(
    font: &FontRef,
    id: GlyphId,
    em_from_font: DAffine2,
) -> Result<Vec<Contour>, ReadError> {
    let (mut contours, mut pending) = (Vec::new(), vec![(id, em_from_font)]);
    for _ in 0..MAX_COMPONENTS {
        let Some((id, em_from_glyph)) = pending.pop() else { return Ok(contours) };
        match raw_glyph(font, id)? {
            None => {}
            Some(RawGlyph::Simple(glyph)) => {
                let place =
                    |x: i16, y: i16| em_from_glyph.transform_point2(DVec2::new(x.into(), y.into()));
                let points: Contour = glyph
                    .points()
                    .map(|point| (place(point.x, point.y), !point.on_curve))
                    .collect();
                let mut first = 0;
                for last in glyph.end_pts_of_contours().iter().map(|last| usize::from(last.get())) {
                    let contour = points.get(first..=last).ok_or(ReadError::OutOfBounds)?;
                    contours.push(contour.iter().chain(contour.first()).copied().collect());
                    first = last + 1;
                }
            }
            Some(RawGlyph::Composite(glyph)) => {
                pending.extend(glyph.components().filter_map(|part| {
                    let Anchor::Offset { x, y } = part.anchor else { return None };
                    let linear = part.transform;
                    let [xx, yx, xy, yy] = [linear.xx, linear.yx, linear.xy, linear.yy]
                        .map(|entry| f64::from(entry.to_f32()));
                    Some((
                        part.glyph,
                        em_from_glyph
                            * DAffine2::from_cols_array(&[xx, yx, xy, yy, x.into(), y.into()]),
                    ))
                }))
            }
        }
    }
    Err(ReadError::MalformedData("a glyph is composed of itself"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::shape::outline::Cover;

    fn words(numbers: &[i32]) -> Vec<u8> {
        numbers.iter().flat_map(|&number| (number as u16).to_be_bytes()).collect()
    }

    /// A font of 1,000 units in which `A` is an arch from x = 100 to 500, `B` is that moved up by
    /// 200, and `C` is composed of itself. Its kerning pairs are not sorted.
    fn font() -> Font {
        const ON_CURVE: u8 = 1;
        const WORD_OFFSETS: i32 = 3;
        let mut arch = words(&[1, 100, 0, 500, 800, 2, 0]);
        arch.extend([ON_CURVE, 0, ON_CURVE]);
        arch.extend(words(&[100, 200, 200, 0, 800, -800]));
        arch.push(0);
        let composite = |of| words(&[-1, 100, 200, 500, 1000, WORD_OFFSETS, of, 0, 200]);
        font_with(vec![
            (b"glyf", [arch, composite(1), composite(3)].concat()),
            (b"kern", words(&[0, 1, 0, 32, 1, 3, 12, 1, 6, 2, 1, -10, 2, 2, -20, 1, 2, -50])),
            (b"loca", words(&[0, 0, 15, 24, 33])),
        ])
    }

    /// A font with four glyphs, of which the last three are `A` to `C`, and these further tables.
    fn font_with(mut tables: Vec<(&[u8; 4], Vec<u8>)>) -> Font {
        let (mut head, mut hhea) = ([0; 27], [0; 18]);
        (head[0], head[9], hhea[0], hhea[17]) = (1, 1000, 1, 4);
        tables.extend([
            (b"cmap", words(&[0, 1, 1, 0, 0, 12, 6, 16, 0, 65, 3, 1, 2, 3])),
            (b"head", words(&head)),
            (b"hhea", words(&hhea)),
            (b"hmtx", words(&[250, 0, 600, 40, 700, 40, 600, 40])),
            (b"maxp", words(&[0, 0x5000, 4])),
        ]);
        tables.sort();
        let mut bytes = words(&[1, 0, tables.len() as i32, 0, 0, 0]);
        let mut offset = 12 + 16 * tables.len() as i32;
        for (tag, table) in &tables {
            bytes.extend(*tag);
            bytes.extend(words(&[0, 0, 0, offset, 0, table.len() as i32]));
            offset += table.len() as i32;
        }
        bytes.extend(tables.into_iter().flat_map(|table| table.1));
        Font::new(bytes).unwrap()
    }

    #[test]
    fn cff_outlines_are_cubic_and_run_like_truetype_ones() {
        const MOVE: u8 = 21;
        const CURVE: u8 = 8;
        const END: u8 = 14;
        let operation = |numbers: &[i32], operator: u8| -> Vec<u8> {
            let numbers = numbers.iter().flat_map(|&number| [vec![28], words(&[number])].concat());
            numbers.chain([operator]).collect()
        };
        // An arch from x = 500 to 100, whose top is at three quarters of its controls' height.
        let arch =
            [operation(&[500, 0], MOVE), operation(&[0, 800, -400, 0, 0, -800], CURVE), vec![END]]
                .concat();
        let length = arch.len() as u8;
        // The header; the lists of names, top dictionaries, strings and routines; then the list of two glyphs.
        let start = [1, 0, 4, 1, 0, 1, 1, 1, 2, b'F', 0, 1, 1, 1, 3, 139 + 21, 17, 0, 0, 0, 0];
        let table = [&start[..], &[0, 2, 1, 1, 2, 2 + length, END], &arch].concat();
        let mut cff = font_with(vec![(b"CFF ", table)]);

        let line = cff.set("A A", Charset::Unicode).unwrap();
        let outline = &line[0].0.outline;
        assert_eq!(
            [0.59, 0.61].map(|y| outline.cover(DVec2::new(0.3, y), 0.0)),
            [Cover::Inside, Cover::Outside]
        );
        assert!((line[0].1 + 0.1).abs() < 1e-12 && (line[2].1 + 0.1 - 0.85).abs() < 1e-12);
        let rises_on_the_left = |outline: &Outline| {
            outline.arcs.iter().any(|arc| {
                let [from, .., to] = arc.curve.0;
                from.x < 0.2 && to.y > from.y
            })
        };
        assert!(
            rises_on_the_left(outline)
                && rises_on_the_left(&font().set("A", Charset::Unicode).unwrap()[0].0.outline)
        );
        assert!(cff.set("B", Charset::Unicode).is_err());
    }

    #[test]
    fn letters_advance_and_kern_from_the_first_ink() {
        let line = font().set("AB A", Charset::Macintosh).unwrap();
        let ink = |index: usize| line[index].1 + line[index].0.outline.bounds.min.x;
        for (index, expected) in [(0, 0.0), (1, 0.55), (3, 1.5)] {
            assert!((ink(index) - expected).abs() < 1e-12, "letter {index} is at {}", ink(index));
        }
        assert!(line[2].0.outline.arcs.is_empty());
    }

    #[test]
    fn outlines_are_curved_and_composed() {
        let line = font().set("AB", Charset::Unicode).unwrap();
        for ((glyph, _), top) in line.iter().zip([0.4, 0.6]) {
            let cover = |y: f64| glyph.outline.cover(DVec2::new(0.3, y), 0.0);
            assert_eq!([top - 0.01, top + 0.01].map(cover), [Cover::Inside, Cover::Outside]);
        }
    }

    #[test]
    fn broken_fonts_are_errors() {
        assert!(font().set("C", Charset::Unicode).is_err());
        let bytes = font().bytes;
        for length in 0..bytes.len() - 16 {
            let line = Font::new(bytes[..length].into())
                .and_then(|mut font| font.set("AB", Charset::Unicode));
            assert!(line.is_err(), "{length} bytes were enough");
        }
    }
}
