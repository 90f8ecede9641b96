//! Ten flocks that Ballerini et al. (2008) measured over Rome.

#[derive(Clone, Copy)]
pub struct RealFlock {
    pub name: &'static str,
    pub birds: u32,
    /// Its speed, in metres per second.
    pub v0: f32,
    /// Spacing, I1, I2/I1, I3/I1 and tilt, as measured.
    pub field: [f32; 5],
    /// Spacing, I2/I1 and I3/I1 in the model of Hildenbrandt, Carere and Hemelrijk (2010).
    pub paper: [f32; 3],
    /// The reach of `starling`'s separation that gives this spacing, in metres.
    pub rsep: f32,
    /// The same for `rome_starling`.
    pub reach: f32,
}

#[rustfmt::skip]
pub const FLOCKS: [RealFlock; 10] = [
    RealFlock { name: "32-06", birds:  781, v0: 10.0, field: [0.68,  5.33, 2.97, 4.02, 0.89], paper: [0.69, 2.02, 4.60], rsep: 2.30, reach: 1.94 },
    RealFlock { name: "28-10", birds: 1246, v0: 11.0, field: [0.73,  5.21, 3.44, 6.93, 0.80], paper: [0.70, 2.94, 6.67], rsep: 2.45, reach: 2.29 },
    RealFlock { name: "25-11", birds: 1168, v0:  9.0, field: [0.79,  8.31, 1.90, 5.46, 0.92], paper: [0.78, 2.15, 5.40], rsep: 2.60, reach: 2.32 },
    RealFlock { name: "25-10", birds:  834, v0: 12.0, field: [0.87,  6.73, 2.65, 4.98, 0.99], paper: [0.89, 2.30, 4.80], rsep: 3.15, reach: 2.86 },
    RealFlock { name: "21-06", birds:  617, v0: 12.0, field: [1.00,  7.23, 2.56, 4.53, 0.96], paper: [1.10, 2.18, 4.41], rsep: 3.85, reach: 3.29 },
    RealFlock { name: "29-03", birds:  448, v0: 10.1, field: [1.09,  6.21, 3.58, 5.96, 0.97], paper: [1.00, 1.97, 4.31], rsep: 4.00, reach: 3.38 },
    RealFlock { name: "25-08", birds: 1360, v0: 11.9, field: [1.25, 11.92, 3.32, 5.12, 0.95], paper: [1.26, 3.95, 5.65], rsep: 5.15, reach: 5.95 },
    RealFlock { name: "17-06", birds:  534, v0:  9.5, field: [1.30,  9.12, 2.76, 6.94, 0.91], paper: [1.28, 2.75, 6.10], rsep: 5.05, reach: 4.22 },
    RealFlock { name: "16-05", birds: 2631, v0: 15.0, field: [1.31, 17.14, 2.46, 4.07, 0.90], paper: [1.33, 2.36, 4.13], rsep: 5.90, reach: 7.62 },
    RealFlock { name: "31-01", birds: 1856, v0:  6.9, field: [1.51, 19.00, 2.44, 4.07, 0.95], paper: [1.54, 6.09, 8.65], rsep: 6.30, reach: 6.46 },
];
