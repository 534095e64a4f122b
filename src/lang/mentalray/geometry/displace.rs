//! Displacement: triangles are subdivided, and their vertices moved along the normals.
//!
//! There are no cracks, because everything that neighbours must agree on belongs to a *site*: a position and a normal,
//! shared by all the vertices there whatever their texture coordinates. A site is moved once. An edge between two
//! sites is split for the triangles on both sides, so one beside a finer neighbour is cut in two or three.

use glam::DVec3;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::{Approximation, Face, MAX_LEVEL, Technique, Triangles, Vertices, View, area_normal};

/// Positions closer than this share of the mesh's size are one.
const WELD: f64 = 1e-7;

/// Given normals within about a degree are one.
const SAME_NORMAL_COSINE: f64 = 0.9998;

/// Faces without normals stay joined unless they meet at more than 30 degrees.
const CREASE_COSINE: f64 = 0.866;

/// A point of the surface before it is moved, in object space.
pub struct SurfacePoint<'a> {
    pub position: DVec3,
    pub normal: DVec3,
    /// Its coordinates in each texture space.
    pub spaces: &'a [DVec3],
}

/// A displaced surface.
pub struct Displacement {
    pub mesh: Triangles,
    /// Some triangle now faces away from the normals that it was moved along.
    pub turned_over: bool,
    /// Subdivision stopped at the limit on triangles, before the criteria held.
    pub coarse: bool,
}

/// Displaces `faces`, each by its own approximation. `height` takes a face's tag and a point on it.
pub fn displace(
    vertices: &Vertices,
    faces: &[(Face, &Approximation)],
    view: &View,
    max_faces: usize,
    height: &mut dyn FnMut(u32, &SurfacePoint) -> f64,
) -> Displacement {
    let (mut sheet, mut pieces) = Sheet::weld(vertices, faces, height);
    let mut coarse = false;
    for level in 0..MAX_LEVEL {
        let mut split = FxHashSet::default();
        for piece in &pieces {
            if sheet.is_too_coarse(piece, level, view) {
                split.extend(sheet.edges(piece));
            }
        }
        // Splitting an edge adds a triangle on each side of it.
        coarse = !split.is_empty() && pieces.len() + 2 * split.len() > max_faces;
        if coarse || split.is_empty() {
            break;
        }
        pieces = pieces.iter().flat_map(|piece| sheet.subdivide(piece, &split)).collect();
        // Both sides of an edge are cut in the same pass, so its middle need not be remembered.
        sheet.middle_sites.clear();
        sheet.middle_vertices.clear();
    }
    let turned_over = pieces.iter().any(|piece| sheet.is_turned_over(piece));
    Displacement { mesh: sheet.into_mesh(&pieces), turned_over, coarse }
}

struct SurfaceVertex {
    position: DVec3,
    normal: DVec3,
    moved: DVec3,
}

/// A triangle of the sheet.
#[derive(Clone, Copy)]
struct Patch<'a> {
    face: Face,
    approximation: &'a Approximation,
}

/// Two sites or two vertices, the lesser first.
type Edge = (u32, u32);

fn edge(a: u32, b: u32) -> Edge {
    (a.min(b), a.max(b))
}

/// The surface while it is subdivided.
struct Sheet<'a> {
    sites: Vec<SurfaceVertex>,
    /// The site of each vertex.
    vertex_sites: Vec<u32>,
    /// `space_count` texture coordinates for each vertex.
    coordinates: Vec<DVec3>,
    space_count: usize,
    middle_sites: FxHashMap<Edge, u32>,
    middle_vertices: FxHashMap<Edge, u32>,
    height: &'a mut dyn FnMut(u32, &SurfacePoint) -> f64,
}

impl<'a> Sheet<'a> {
    /// Finds the sites of the given faces, and moves them.
    fn weld<'f>(
        vertices: &Vertices,
        faces: &[(Face, &'f Approximation)],
        height: &'a mut dyn FnMut(u32, &SurfacePoint) -> f64,
    ) -> (Self, Vec<Patch<'f>>) {
        let mut sheet = Sheet {
            sites: Vec::new(),
            vertex_sites: Vec::new(),
            coordinates: Vec::new(),
            space_count: vertices.spaces.len(),
            middle_sites: FxHashMap::default(),
            middle_vertices: FxHashMap::default(),
            height,
        };
        let extent =
            vertices.positions.iter().map(|position| position.distance(vertices.positions[0]));
        let cell_size = WELD * extent.fold(f64::MIN_POSITIVE, f64::max);
        let mut sites_at: FxHashMap<_, SmallVec<[u32; 2]>> = FxHashMap::default();
        let mut copies = FxHashMap::default();
        // For each site, the tag and the vertex that its height is taken from.
        let mut owners = Vec::new();
        let mut pieces = Vec::with_capacity(faces.len());
        for &(face, approximation) in faces {
            let Some(face_normal) = area_normal(vertices.corners(face.corners)).try_normalize()
            else {
                continue;
            };
            let corners = face.corners.map(|vertex| {
                let position = vertices.positions[vertex as usize];
                let (normal, least_cosine) = vertices
                    .normal(vertex)
                    .map_or((face_normal, CREASE_COSINE), |given| (given, SAME_NORMAL_COSINE));
                let nearby =
                    sites_at.entry((position / cell_size).round().as_i64vec3()).or_default();
                let alike = |&site: &u32| {
                    sheet.sites[site as usize].normal.normalize().dot(normal) >= least_cosine
                };
                let site = nearby.iter().copied().find(alike).unwrap_or_else(|| {
                    nearby.push(sheet.sites.len() as u32);
                    owners.push((face.tag, sheet.vertex_sites.len() as u32));
                    sheet.sites.push(SurfaceVertex {
                        position,
                        normal: DVec3::ZERO,
                        moved: position,
                    });
                    sheet.sites.len() as u32 - 1
                });
                sheet.sites[site as usize].normal += normal;
                *copies.entry((vertex, site)).or_insert_with(|| {
                    sheet.coordinates.extend(
                        (0..sheet.space_count).map(|space| vertices.coordinates(space, vertex)),
                    );
                    sheet.vertex_sites.push(site);
                    sheet.vertex_sites.len() as u32 - 1
                })
            });
            pieces.push(Patch { face: Face { corners, ..face }, approximation });
        }
        for (tag, vertex) in owners {
            sheet.move_site(vertex, tag);
        }
        (sheet, pieces)
    }

    fn site(&self, vertex: u32) -> &SurfaceVertex {
        &self.sites[self.vertex_sites[vertex as usize] as usize]
    }

    fn spaces(&self, vertex: u32) -> &[DVec3] {
        &self.coordinates[vertex as usize * self.space_count..][..self.space_count]
    }

    fn moved(&self, corners: [u32; 3]) -> [DVec3; 3] {
        corners.map(|vertex| self.site(vertex).moved)
    }

    /// A piece's edges, as pairs of sites.
    fn edges(&self, piece: &Patch) -> [Edge; 3] {
        let [a, b, c] = piece.face.corners.map(|vertex| self.vertex_sites[vertex as usize]);
        [edge(a, b), edge(b, c), edge(c, a)]
    }

    fn move_site(&mut self, vertex: u32, tag: u32) {
        let site = &mut self.sites[self.vertex_sites[vertex as usize] as usize];
        site.normal = site.normal.normalize_or_zero();
        let spaces = &self.coordinates[vertex as usize * self.space_count..][..self.space_count];
        let height = (self.height)(
            tag,
            &SurfacePoint { position: site.position, normal: site.normal, spaces },
        );
        site.moved = site.position + site.normal * if height.is_finite() { height } else { 0.0 };
    }

    /// The vertex halfway along a piece's edge from corner `side` to the next.
    fn middle(&mut self, piece: &Patch, side: usize) -> u32 {
        let (a, b) = (piece.face.corners[side], piece.face.corners[(side + 1) % 3]);
        let vertex = self.vertex_sites.len() as u32;
        let known = *self.middle_vertices.entry(edge(a, b)).or_insert(vertex);
        if known != vertex {
            return known;
        }
        for space in 0..self.space_count {
            self.coordinates.push(self.spaces(a)[space].midpoint(self.spaces(b)[space]));
        }
        let (between, new_site) = (self.edges(piece)[side], self.sites.len() as u32);
        let site = *self.middle_sites.entry(between).or_insert(new_site);
        self.vertex_sites.push(site);
        if site == new_site {
            let (a, b) = (self.site(a), self.site(b));
            let position = a.position.midpoint(b.position);
            self.sites.push(SurfaceVertex {
                position,
                normal: a.normal + b.normal,
                moved: position,
            });
            self.move_site(vertex, piece.face.tag);
        }
        vertex
    }

    fn is_too_coarse(&mut self, piece: &Patch, level: u32, view: &View) -> bool {
        let [least, greatest] = piece.approximation.levels;
        match piece.approximation.technique {
            Technique::Parametric([levels, _]) | Technique::Regular([levels, _]) => {
                f64::from(level) < levels
            }
            Technique::Adaptive(_) if level < least => true,
            Technique::Adaptive(_) if level >= greatest => false,
            Technique::Adaptive(criteria) => {
                let middles = [0, 1, 2].map(|side| self.middle(piece, side));
                !criteria.hold(self.moved(piece.face.corners), self.moved(middles), view)
            }
        }
    }

    /// Cuts a piece at those of its edges that are `split`.
    fn subdivide<'f>(
        &mut self,
        piece: &Patch<'f>,
        split: &FxHashSet<Edge>,
    ) -> SmallVec<[Patch<'f>; 4]> {
        let is_split = self.edges(piece).map(|edge| split.contains(&edge));
        // Turn the triangle so that its split edges come first.
        let first = (0..3).find(|&side| is_split[side] && !is_split[(side + 2) % 3]).unwrap_or(0);
        let sides = [first, (first + 1) % 3, (first + 2) % 3];
        let [a, b, c] = sides.map(|side| piece.face.corners[side]);
        let parts: &[[u32; 3]] =
            match sides.map(|side| is_split[side].then(|| self.middle(piece, side))) {
                [Some(ab), Some(bc), Some(ca)] => {
                    &[[a, ab, ca], [ab, b, bc], [ca, bc, c], [ab, bc, ca]]
                }
                [Some(ab), Some(bc), None] => &[[ab, b, bc], [a, ab, bc], [a, bc, c]],
                [Some(ab), None, _] => &[[a, ab, c], [ab, b, c]],
                [None, ..] => &[[a, b, c]],
            };
        parts
            .iter()
            .map(|&corners| Patch { face: Face { corners, ..piece.face }, ..*piece })
            .collect()
    }

    fn is_turned_over(&self, piece: &Patch) -> bool {
        let sites = piece.face.corners.map(|vertex| self.site(vertex));
        let normal = area_normal(sites.map(|site| site.moved)).normalize_or_zero();
        // The wall of a step stands at a right angle, give or take rounding.
        let faces_back = sites.iter().all(|site| normal.dot(site.normal) < -1e-3);
        // A ball pushed through its centre is mirrored twice, which leaves its normals as they were.
        let reversed = |a: &SurfaceVertex, b: &SurfaceVertex| {
            let (across, normal) =
                (b.position - a.position, (a.normal + b.normal).normalize_or_zero());
            (b.moved - a.moved).dot(across.reject_from_normalized(normal)) < 0.0
        };
        faces_back || (0..3).all(|i| reversed(sites[i], sites[(i + 1) % 3]))
    }

    /// The moved triangles, with normals that follow their new shape.
    fn into_mesh(self, pieces: &[Patch]) -> Triangles {
        let mut smooth = vec![DVec3::ZERO; self.sites.len()];
        for piece in pieces {
            let normal = area_normal(self.moved(piece.face.corners));
            piece
                .face
                .corners
                .iter()
                .for_each(|&vertex| smooth[self.vertex_sites[vertex as usize] as usize] += normal);
        }
        let mut mesh = Triangles::default();
        // The copy of each vertex that smooth faces share, and the one without a normal that facets share.
        let mut copies = vec![[None; 2]; self.vertex_sites.len()];
        for piece in pieces {
            let sharpness = piece.approximation.sharpness;
            let facet = area_normal(self.moved(piece.face.corners)).normalize_or_zero();
            let corners = piece.face.corners.map(|vertex| {
                let mut copy = || {
                    let index = mesh.vertices.push(self.site(vertex).moved);
                    if sharpness < 1.0 {
                        let smooth =
                            smooth[self.vertex_sites[vertex as usize] as usize].normalize_or_zero();
                        mesh.vertices.set_normal(smooth.lerp(facet, sharpness));
                    }
                    for (space, &coordinates) in self.spaces(vertex).iter().enumerate() {
                        mesh.vertices.set_coordinates(space, coordinates);
                    }
                    index
                };
                match sharpness {
                    0.0 | 1.0 => {
                        *copies[vertex as usize][sharpness as usize].get_or_insert_with(copy)
                    }
                    _ => copy(),
                }
            });
            mesh.faces.push(Face { corners, ..piece.face });
        }
        mesh
    }
}

#[cfg(test)]
mod tests {
    use glam::dvec3;

    use super::super::Criteria;
    use super::*;

    /// The unit octahedron with radial normals. No vertex is shared, and each has its own texture coordinates.
    fn octahedron() -> Triangles {
        let mut mesh = Triangles::default();
        for octant in 0..8 {
            let sign = |bit: u32| if octant & bit == 0 { 1.0 } else { -1.0 };
            let mut points = [DVec3::X * sign(1), DVec3::Y * sign(2), DVec3::Z * sign(4)];
            if octant.count_ones() % 2 == 1 {
                points.reverse();
            }
            let corners = points.map(|point| {
                let vertex = mesh.vertices.push(point);
                mesh.vertices.set_normal(point);
                mesh.vertices.set_coordinates(0, dvec3(f64::from(vertex) / 24.0, 0.0, 0.0));
                vertex
            });
            mesh.faces.push(Face { corners, tag: 0 });
        }
        mesh
    }

    fn displaced(
        criteria: Criteria,
        levels: [u32; 2],
        height: impl Fn(&SurfacePoint) -> f64,
    ) -> Displacement {
        let approximation =
            Approximation { technique: Technique::Adaptive(criteria), levels, sharpness: 0.0 };
        let mesh = octahedron();
        let faces: Vec<_> = mesh.faces.iter().map(|&face| (face, &approximation)).collect();
        displace(&mesh.vertices, &faces, &View::default(), 100_000, &mut |_, point| height(point))
    }

    fn sides(mesh: &Triangles) -> impl Iterator<Item = [DVec3; 2]> {
        mesh.faces
            .iter()
            .map(|face| mesh.vertices.corners(face.corners))
            .flat_map(|[a, b, c]| [[a, b], [b, c], [c, a]])
    }

    #[test]
    fn uneven_subdivision_and_texture_seams_leave_no_cracks() {
        let bump = |point: &SurfacePoint| (-20.0 * point.position.distance_squared(DVec3::X)).exp();
        let result =
            displaced(Criteria { distance: 0.01, ..Criteria::default() }, [0, 5], |point| {
                bump(point) + 0.01 * point.spaces[0].x
            });
        assert!(!result.turned_over && !result.coarse);
        assert!(
            (100..8 * 4_usize.pow(4)).contains(&result.mesh.faces.len()),
            "{}",
            result.mesh.faces.len()
        );
        let bits = |side: [DVec3; 2]| side.map(|end| end.to_array().map(f64::to_bits));
        let all: FxHashSet<_> = sides(&result.mesh).map(bits).collect();
        assert!(
            all.iter().all(|&[from, to]| all.contains(&[to, from])),
            "an edge has a triangle on one side only"
        );
    }

    #[test]
    fn edges_of_the_moved_surface_meet_the_length_criterion() {
        let result = displaced(Criteria { length: 0.4, ..Criteria::default() }, [0, 7], |_| 2.0);
        assert!(sides(&result.mesh).all(|[from, to]| from.distance(to) <= 0.4));
        assert!(sides(&result.mesh).any(|[from, to]| from.distance(to) > 0.2));
    }

    #[test]
    fn levels_and_the_limit_bound_the_subdivision() {
        let tiny = Criteria { length: 1e-9, ..Criteria::default() };
        assert_eq!(displaced(Criteria::default(), [2, 5], |_| 1.0).mesh.faces.len(), 8 * 16);
        assert_eq!(displaced(tiny, [0, 3], |_| 1.0).mesh.faces.len(), 8 * 64);
        assert!(displaced(tiny, [0, 7], |_| 1.0).coarse);
    }

    #[test]
    fn a_surface_pushed_through_itself_is_turned_over_but_a_cliff_is_not() {
        assert!(displaced(Criteria::default(), [2, 2], |_| -3.0).turned_over);
        let cliff = |point: &SurfacePoint| if point.position.x > 0.3 { 5.0 } else { 0.0 };
        assert!(!displaced(Criteria::default(), [4, 4], cliff).turned_over);
    }
}
