#import bevy_flock_render::birds::pose::{ARM, Corner, HAND, Viewpoint, pose}
#import bevy_sprite::{mesh2d_functions::get_tag, mesh2d_view_bindings::view}
#import bevy_render::color_operations::{linear_rgb_to_oklab, linear_to_srgb}
#ifdef TONEMAP_IN_SHADER
#import bevy_core_pipeline::tonemapping::tone_mapping
#endif

@group(#{MATERIAL_BIND_GROUP}) @binding(0) var<uniform> base_colour: vec4<f32>;
@group(#{MATERIAL_BIND_GROUP}) @binding(1) var picture: texture_2d<f32>;
@group(#{MATERIAL_BIND_GROUP}) @binding(2) var picture_sampler: sampler;
@group(#{MATERIAL_BIND_GROUP}) @binding(3) var<uniform> cutoff: vec4<f32>;

struct Fragment {
    @builtin(position) clip: vec4<f32>,
    @location(0) colour: vec4<f32>,
    @location(1) uv: vec2<f32>,
#ifndef BIRD_BUNDLED
    @location(2) height_and_handedness: vec2<f32>,
#endif
}

struct FragmentOutput {
    @location(0) colour: vec4<f32>,
#ifndef BIRD_BUNDLED
    @builtin(frag_depth) depth: f32,
#endif
}

// The smallest difference that the depth buffer can tell apart all through its range. With Bevy's
// default 2D projection, that is 0.00012 in Z. A bird stays in its layer: one step puts it over a
// sprite with the same Z, and a few more put its near parts over its far ones.
const DEPTH_STEP: f32 = 1.0 / 16777216.0;

@vertex
fn vertex(corner: Corner) -> Fragment {
    let pixel = 2.0 * length(view.world_from_view[1].xyz) / (view.viewport.w * view.clip_from_view[1].y);
    let viewpoint = Viewpoint(view.clip_from_world, view.world_position, pixel);
    let bird = pose(corner, get_tag(corner.batch), 0, viewpoint);
    var out: Fragment;
    out.clip = view.clip_from_world * vec4(bird.centre + vec3(bird.offset.xy, 0.0), 1.0);
    out.colour = bird.colour;
    out.uv = bird.uv;
#ifdef BIRD_BUNDLED
    // A facet of the body is near if its side that is away from the centre faces the camera.
    let facing = bird.normal.z * bird.handedness * dot(corner.normal, corner.place.xyz);
    // A wing is between the body's two sides, unless it points well towards the camera or away.
    let of_wing = 2.0 + round(bird.right.z * sign(corner.place.x));
    let steps = select(select(1.0, 3.0, facing > 1e-5), of_wing, corner.uv.x == ARM || corner.uv.x == HAND);
    out.clip.z += out.clip.w * steps * DEPTH_STEP;
#else
    // Towards the camera from the bird's centre, in model sizes.
    let height = bird.offset.z * length(corner.place.xyz) / max(length(bird.offset), 1e-20);
    out.height_and_handedness = vec2(height, bird.handedness);
#endif
    return out;
}

@fragment
fn fragment(in: Fragment, @builtin(front_facing) is_front: bool) -> FragmentOutput {
    var colour = in.colour * base_colour * textureSample(picture, picture_sampler, in.uv);
#ifdef BIRD_ONE_SIDED
    if is_front != (in.height_and_handedness.y > 0.0) {
        discard;
    }
#endif
#ifdef BIRD_MASKED
    if colour.a < cutoff.x {
        discard;
    }
#endif
#ifdef TONEMAP_IN_SHADER
    colour = tone_mapping(colour, view.color_grading);
#endif
#ifdef SRGB_OUTPUT
    colour = vec4(linear_to_srgb(colour.rgb), colour.a);
#else ifdef OKLAB_OUTPUT
    colour = vec4(linear_rgb_to_oklab(colour.rgb), colour.a);
#endif
#ifdef BIRD_PREMULTIPLIES
    colour = vec4(colour.rgb * colour.a, colour.a);
#else
#ifndef BIRD_KEEPS_ALPHA
    colour.a = 1.0;
#endif
#endif
    var out: FragmentOutput;
    out.colour = colour;
#ifndef BIRD_BUNDLED
    // A game's model has its faces in any order, so it uses more depth steps, and picks them pixel
    // by pixel.
    let height = in.height_and_handedness.x;
    let near = dot(step(vec4(0.0, 0.03, 0.08, 0.2), vec4(height)), vec4(1.0));
    out.depth = in.clip.z + (1.0 + step(-0.06, height) + near) * DEPTH_STEP;
#endif
    return out;
}
