use bevy_math::{DMat3, DVec3, Vec3};

/// The box round a flock, along its principal axes.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Shape {
    /// Its thickness, width and length, in that rising order: I1, I2 and I3 of the field studies.
    pub sides: [f32; 3],
    /// The absolute cosine between its thinnest side and the Y axis: 1 for a level sheet.
    pub tilt: f32,
}

impl Shape {
    /// The shape of any points.
    pub fn of(points: &[Vec3]) -> Self {
        if points.is_empty() {
            return Self::default();
        }
        let points = points.iter().map(|point| point.as_dvec3());
        let centre = points.clone().sum::<DVec3>() / points.len() as f64;
        let outer = |d: DVec3| DMat3::from_cols(d * d.x, d * d.y, d * d.z);
        let axes = principal_axes(points.clone().map(|point| outer(point - centre)).sum());
        let mut sides = [0, 1, 2].map(|axis| {
            let along = points.clone().map(|point| (point - centre).dot(axes.col(axis)));
            (along.clone().fold(0.0, f64::max) - along.fold(0.0, f64::min), axes.col(axis))
        });
        sides.sort_by(|(one, _), (other, _)| one.total_cmp(other));
        Self { sides: sides.map(|(side, _)| side as f32), tilt: sides[0].1.y.abs() as f32 }
    }
}

/// The eigenvectors of a symmetric matrix, as columns, by Jacobi's rotations.
fn principal_axes(mut matrix: DMat3) -> DMat3 {
    let mut axes = DMat3::IDENTITY;
    for (p, q) in [(0, 1), (0, 2), (1, 2)].into_iter().cycle().take(24) {
        let (sin, cos) = (0.5
            * f64::atan2(2.0 * matrix.col(p)[q], matrix.col(p)[p] - matrix.col(q)[q]))
        .sin_cos();
        let mut rotation = DMat3::IDENTITY;
        (rotation.col_mut(p)[p], rotation.col_mut(p)[q]) = (cos, sin);
        (rotation.col_mut(q)[p], rotation.col_mut(q)[q]) = (-sin, cos);
        matrix = rotation.transpose() * matrix * rotation;
        axes *= rotation;
    }
    axes
}
