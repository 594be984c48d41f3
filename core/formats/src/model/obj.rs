//! Wavefront OBJ. It is read here because `tobj` names no line in an error, and fills a concave
//! face as a fan, which covers its notches.

use super::{coordinate, no_faces, require_few_enough};
use crate::geometry::polygon::ring;
use crate::geometry::slice::frame_along;
use crate::geometry::{Mesh, Vec2, Vec3};
use crate::memory::Growing;
use crate::stl::TRIANGLE_BYTES;
use crate::{InputError, Result, text};

pub const MAX_CORNERS: usize = 10_000;

pub fn is_obj(content: &str) -> bool {
    let mut keywords = content.lines().filter_map(|line| line.split_whitespace().next());
    let telling = ["v", "solid", "facet"];
    keywords
        .find(|word| telling.iter().any(|known| word.eq_ignore_ascii_case(known)))
        .is_some_and(|word| word.len() == 1)
}

pub fn read(content: &str) -> Result<Mesh> {
    let (mut vertices, mut triangles) = (Vec::new(), Vec::new());
    let (mut statement, mut growing) = (String::new(), Growing::new("this model"));
    for (index, line) in content.lines().enumerate() {
        let line = line.split('#').next().unwrap_or_default().trim_end();
        statement.push_str(line.trim_end_matches('\\'));
        statement.push(' ');
        if !line.ends_with('\\') {
            obey(&statement, &mut vertices, &mut triangles).map_err(|e| e.at_line(index + 1))?;
            statement.clear();
            // The corners are held in a list that doubles, until the mesh is made of them.
            growing.reach((TRIANGLE_BYTES + 72) * triangles.len() + 48 * vertices.len())?;
        }
    }
    if triangles.is_empty() { Err(no_faces()) } else { Ok(Mesh::from_triangles(triangles)) }
}

fn obey(statement: &str, vertices: &mut Vec<Vec3>, triangles: &mut Vec<[Vec3; 3]>) -> Result<()> {
    let mut words = statement.split_whitespace();
    match words.next() {
        Some("v" | "V") => {
            let missing = || InputError::new("a vertex needs three coordinates");
            let mut next = || coordinate(words.next().ok_or_else(missing)?);
            vertices.push(Vec3::new(next()?, next()?, next()?));
        }
        Some("f" | "F") => {
            let corners: Vec<Vec3> =
                words.map(|word| corner(word, vertices)).collect::<Result<_>>()?;
            if !(3..=MAX_CORNERS).contains(&corners.len()) {
                return Err(InputError::new(format!("a face needs 3 to {MAX_CORNERS} corners")));
            }
            fill(corners, triangles);
        }
        Some("surf" | "SURF") => {
            return Err(InputError::new("free-form surfaces cannot be read")
                .with_hint("export the model as a polygon mesh"));
        }
        _ => {}
    }
    require_few_enough(triangles.len().max(vertices.len()))
}

fn corner(word: &str, vertices: &[Vec3]) -> Result<Vec3> {
    let number = word.split('/').next().and_then(|number| number.parse::<isize>().ok());
    let index = number.and_then(|number| match number {
        1.. => Some(number as usize - 1),
        _ => vertices.len().checked_add_signed(number),
    });
    index.and_then(|index| vertices.get(index).copied()).ok_or_else(|| {
        let (word, count) = (text::quoted(word), vertices.len());
        InputError::new(format!("a face names vertex {word}, but there are {count} so far"))
    })
}

/// Clips ears off a face until one triangle is left.
pub fn fill(mut corners: Vec<Vec3>, triangles: &mut Vec<[Vec3; 3]>) {
    let origin = corners[0];
    let normal: Vec3 = corners.windows(2).map(|to| (to[0] - origin).cross(to[1] - origin)).sum();
    let frame = frame_along(normal.try_normalize().unwrap_or(Vec3::Z));
    let mut flat: Vec<Vec2> =
        corners.iter().map(|&at| frame.inverse_transform_point(at - origin).truncate()).collect();
    let (mut tip, mut failures) = (1, 0);
    while corners.len() >= 3 {
        let count = corners.len();
        let ear = [tip + count - 1, tip, tip + 1].map(|index| index % count);
        let shape = ear.map(|index| flat[index]);
        let is_in_the_way = |point: &Vec2| {
            !shape.contains(point)
                && ring::edges(&shape).all(|(from, to)| (to - from).perp_dot(*point - from) >= 0.0)
        };
        // A face that crosses itself has no ears, and what is left of it becomes a fan.
        if failures > count || (ring::signed_area(&shape) > 0.0 && !flat.iter().any(is_in_the_way))
        {
            triangles.push(ear.map(|index| corners[index]));
            corners.remove(ear[1]);
            flat.remove(ear[1]);
            failures = if failures > count { failures } else { 0 };
            tip = ear[1];
        } else {
            (tip, failures) = (ear[2], failures + 1);
        }
    }
}
