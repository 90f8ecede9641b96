//! Copying the birds to the GPU, into buffers that are kept from frame to frame.

use bevy::{
    prelude::*,
    render::{
        Extract,
        render_resource::{BufferUsages, RawBufferVec},
        renderer::{RenderDevice, RenderQueue},
        sync_world::MainEntity,
    },
};
use bevy_flock::{
    Boid, FlockSettings, Space, Species, SpeciesProfile, Wingbeat,
    profile::{Appearance, Outline},
};
use bytemuck::{Pod, Zeroable};

use crate::{
    BirdColour, BirdStyle, NoBird,
    outline::{Vertex, triangles},
};

/// One bird, laid out as the shader's `Bird`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Instance {
    pub centre: [f32; 3],
    span: f32,
    rotation: [i16; 4],
    srgb: [u8; 4],
    wingbeat: [u8; 4],
}

/// The birds of one species.
pub(crate) struct Flight {
    species: AssetId<SpeciesProfile>,
    /// One of its boids, which names it in the render phases.
    pub leader: MainEntity,
    pub mesh: RawBufferVec<Vertex>,
    pub instances: RawBufferVec<Instance>,
    outline: Option<Outline>,
    span: f32,
    palette: [[u8; 4]; HUES],
}

const HUES: usize = 64;

#[derive(Resource, Default)]
pub(crate) struct Flights(pub Vec<Flight>);

impl Flight {
    fn new(species: AssetId<SpeciesProfile>) -> Self {
        Self {
            species,
            leader: Entity::PLACEHOLDER.into(),
            mesh: RawBufferVec::new(BufferUsages::VERTEX),
            instances: RawBufferVec::new(BufferUsages::VERTEX),
            outline: None,
            span: 0.0,
            palette: [[0; 4]; HUES],
        }
    }

    fn dress(&mut self, appearance: &Appearance, scale: f32) {
        if self.outline.as_ref() != Some(&appearance.outline) {
            self.outline = Some(appearance.outline.clone());
            *self.mesh.values_mut() = triangles(&appearance.outline);
        }
        self.span = appearance.span * scale;
        let colour = Hsla::from(Srgba::from_f32_array_no_alpha(appearance.colour));
        let turn = |hue: usize| (hue as f32 / HUES as f32 - 0.5) * 360.0 * appearance.hue_spread;
        self.palette =
            std::array::from_fn(|hue| Srgba::from(colour.rotate_hue(turn(hue))).to_u8_array());
    }
}

#[cfg(feature = "2d")]
type NoSprite = Without<Sprite>;
#[cfg(not(feature = "2d"))]
type NoSprite = ();
type Undrawn = (Without<NoBird>, Without<Mesh3d>, Without<Mesh2d>, NoSprite, Without<Children>);
type Optional = (Option<&'static BirdColour>, Option<&'static InheritedVisibility>, Has<ChildOf>);

pub(crate) fn extract(
    boids: Extract<
        Query<
            (Entity, &Species, &Boid, &Wingbeat, &Transform, &GlobalTransform, Optional),
            Undrawn,
        >,
    >,
    shared: Extract<(Res<Assets<SpeciesProfile>>, Res<FlockSettings>, Res<BirdStyle>)>,
    mut flights: ResMut<Flights>,
) {
    let (profiles, settings, style) = &*shared;
    let flights = &mut flights.0;
    flights.retain(|flight| profiles.contains(flight.species));
    flights.iter_mut().for_each(|flight| flight.instances.clear());
    // A 2D boid flies along its Y, with its back to the camera.
    let pose =
        (settings.space == Space::Xy).then(|| Quat::from_rotation_x(std::f32::consts::FRAC_PI_2));

    let (mut last_species, mut current) = (None, None);
    boids.iter().for_each(
        |(entity, species, boid, wings, local, global, (colour, visibility, is_child))| {
            if visibility.is_some_and(|visibility| !visibility.get()) {
                return;
            }
            if last_species.replace(species) != Some(species) {
                current = profiles.get(&species.0).map(|profile| {
                    let place = flights
                        .iter()
                        .position(|flight| flight.species == species.0.id())
                        .unwrap_or_else(|| {
                            flights.push(Flight::new(species.0.id()));
                            flights.len() - 1
                        });
                    if flights[place].instances.is_empty() {
                        flights[place].leader = entity.into();
                        flights[place]
                            .dress(&profile.appearance, settings.length_unit * style.scale);
                    }
                    place
                });
            }
            let Some(flight) = current.map(|place| &mut flights[place]) else { return };
            let transform = if is_child { global.compute_transform() } else { *local };
            let rotation = pose.map_or(transform.rotation, |pose| transform.rotation * pose);
            let hue = boid.id().unwrap_or(0).wrapping_mul(39) as usize % HUES;
            let wingbeat =
                vec4(wings.phase, wings.effort, wings.tail_spread, wings.tail_twist * 0.5 + 0.5);
            flight.instances.push(Instance {
                centre: transform.translation.into(),
                span: flight.span * transform.scale.x,
                rotation: (Vec4::from(rotation) * 32767.0).as_i16vec4().into(),
                srgb: colour
                    .map_or(flight.palette[hue], |colour| colour.0.to_srgba().to_u8_array()),
                wingbeat: (wingbeat * 255.0).as_u8vec4().into(),
            });
        },
    );
}

pub(crate) fn upload(
    mut flights: ResMut<Flights>,
    device: Res<RenderDevice>,
    queue: Res<RenderQueue>,
) {
    for flight in &mut flights.0 {
        // Room to grow, so that a steady trickle of new birds does not make a buffer each frame.
        flight.instances.reserve(flight.instances.len().next_power_of_two(), &device);
        flight.instances.write_buffer(&device, &queue);
        flight.mesh.write_buffer(&device, &queue);
    }
}
