//! A scene's geometry as a file of triangles: Wavefront OBJ, binary STL or binary PLY.

use std::path::Path;

use glam::{DAffine3, DVec3};

use super::numbered;
use crate::export::write::{face_count, writer_for};
use crate::picture::atomic;
use crate::render::{Error, Export, FrameReader, Job, Monitor, on_deep_stack};

/// Writes each frame of a job to `output`, numbered if there are several.
pub fn export(job: &Job, export: Export, output: &Path, monitor: &Monitor) -> Result<(), Error> {
    let write = writer_for(output).ok_or_else(|| {
        Error::Options(format!("`{}` must end in .obj, .stl or .ply", output.display()))
    })?;
    atomic::check(output).map_err(|why| Error::writing(output, why))?;
    let job = Job { export: Some(export), ..job.clone() };
    on_deep_stack(|| {
        FrameReader::start(&job, monitor)?.try_for_each(|loaded| {
            let mut loaded = loaded?;
            if export.flip_z {
                let mirror = DAffine3::from_scale(DVec3::new(1.0, 1.0, -1.0));
                loaded.parts.iter_mut().for_each(|part| part.transform(&mirror));
            }
            let file = loaded
                .slot
                .frame
                .number
                .map_or(output.into(), |number| numbered(output, number, loaded.digits));
            atomic::write(&file, |out| write(out, &loaded.parts))
                .map_err(|why| Error::writing(&file, why))?;
            let closed = loaded.parts.iter().filter(|part| part.is_watertight()).count();
            let (faces, parts) = (face_count(&loaded.parts), loaded.parts.len());
            monitor.note(format!(
                "{}: triangles {faces}, parts {parts}, watertight {closed}",
                file.display()
            ));
            Ok(())
        })
    })
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;
    use crate::shape::tessellate::Triangles;

    fn vector(bytes: &[u8]) -> DVec3 {
        let floats = bytes.as_chunks().0;
        DVec3::from([0, 1, 2].map(|index| f64::from(f32::from_le_bytes(floats[index]))))
    }

    fn read_obj(bytes: &[u8]) -> Vec<[DVec3; 3]> {
        let text = std::str::from_utf8(bytes).unwrap();
        let rows = |tag| {
            let numbers =
                |row: &str| row.split(' ').map(|word| word.parse().unwrap()).collect::<Vec<f64>>();
            text.lines().filter_map(move |line| line.strip_prefix(tag)).map(numbers)
        };
        let positions: Vec<DVec3> = rows("v ").map(|row| DVec3::from_slice(&row)).collect();
        rows("f ").map(|row| [0, 1, 2].map(|corner| positions[row[corner] as usize - 1])).collect()
    }

    fn read_stl(bytes: &[u8]) -> Vec<[DVec3; 3]> {
        assert_eq!(
            bytes.len(),
            84 + 50 * u32::from_le_bytes(bytes[80..84].try_into().unwrap()) as usize
        );
        bytes[84..].chunks(50).map(|face| [12, 24, 36].map(|at| vector(&face[at..]))).collect()
    }

    fn read_ply(bytes: &[u8]) -> Vec<[DVec3; 3]> {
        let header_end = bytes.windows(11).position(|word| word == b"end_header\n").unwrap() + 11;
        let header = std::str::from_utf8(&bytes[..header_end]).unwrap();
        let count: usize = header
            .lines()
            .find_map(|line| line.strip_prefix("element vertex "))
            .unwrap()
            .parse()
            .unwrap();
        let (positions, faces) = bytes[header_end..].split_at(12 * count);
        let corner = |index: [u8; 4]| vector(&positions[12 * u32::from_le_bytes(index) as usize..]);
        faces
            .chunks(13)
            .map(|face| [0, 1, 2].map(|index| corner(face[1..].as_chunks().0[index])))
            .collect()
    }

    #[test]
    fn every_edge_of_an_exported_solid_has_two_faces_and_its_volume_is_right() {
        let folder = tempfile::tempdir().unwrap();
        let scenes = [
            (
                "drilled.pov",
                "difference { box { -1, 1 } cylinder { -2*y, 2*y, 0.5 } rotate <20, 30, 0> }
                 torus { 1, 0.25 translate 5*x }",
                8.0 - 0.5 * PI + PI * PI / 8.0,
            ),
            (
                "bitten.pi",
                "object { object { box <0, 0, 0>, <2, 2, 2> } - object { sphere <2, 2, 2>, 1 } }",
                8.0 - PI / 6.0,
            ),
            (
                "can.pi",
                "object { object { cylinder <0, 0, 0>, <0, 2, 0>, 1 } + object { disc <0, 0, 0>, <0, 1, 0>, 1 }
                    + object { disc <0, 2, 0>, <0, 1, 0>, 1 } rotate <10, 0, 40> }",
                2.0 * PI,
            ),
            (
                "bullet.pi",
                "object { object { cylinder <0, 0, 0>, <0, 2, 0>, 1 } + object { disc <0, 0, 0>, <0, 1, 0>, 1 }
                    + object { sphere <0, 2, 0>, 1 } rotate <10, 0, 40> }",
                2.0 * PI + 2.0 / 3.0 * PI,
            ),
            (
                "pencil.pi",
                "object { object { cylinder <0, 0, 0>, <0, 2, 0>, 1 } + object { disc <0, 0, 0>, <0, 1, 0>, 1 }
                    + object { cone <0, 2, 0>, 1, <0, 3, 0>, 0 } }",
                2.0 * PI + PI / 3.0,
            ),
        ];
        let formats = [("obj", read_obj as fn(&[u8]) -> _), ("STL", read_stl), ("ply", read_ply)];
        for (name, text, volume) in scenes {
            let scene = folder.path().join(name);
            std::fs::write(&scene, text).unwrap();
            for (extension, read) in formats {
                let options = Export { resolution: Some(48), flip_z: extension == "ply" };
                let output = scene.with_extension(extension);
                export(&Job::new(&scene), options, &output, &Monitor::new(|_| {})).unwrap();
                let mesh = Triangles::welded(read(&std::fs::read(&output).unwrap()));
                assert!(mesh.is_watertight(), "{output:?}");
                assert!(
                    (mesh.volume() / volume - 1.0).abs() < 0.004,
                    "{output:?} holds {}",
                    mesh.volume()
                );
            }
        }
    }
}
