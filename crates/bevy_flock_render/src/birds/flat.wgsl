#import bevy_flock_render::birds::pose::{Corner, Viewpoint, pose}
#import bevy_sprite::{mesh2d_functions::get_tag, mesh2d_view_bindings::view}
#import bevy_render::color_operations::{linear_rgb_to_oklab, linear_to_srgb}
#ifdef TONEMAP_IN_SHADER
#import bevy_core_pipeline::tonemapping::tone_mapping
#endif

@group(#{MATERIAL_BIND_GROUP}) @binding(0) var<uniform> base_colour: vec4<f32>;
@group(#{MATERIAL_BIND_GROUP}) @binding(1) var picture: texture_2d<f32>;
@group(#{MATERIAL_BIND_GROUP}) @binding(2) var picture_sampler: sampler;

struct Fragment {
    @builtin(position) clip: vec4<f32>,
    @location(0) colour: vec4<f32>,
    @location(1) uv: vec2<f32>,
}

@vertex
fn vertex(corner: Corner) -> Fragment {
    let pixel = 2.0 * length(view.world_from_view[1].xyz) / (view.viewport.w * view.clip_from_view[1].y);
    let viewpoint = Viewpoint(view.clip_from_world, view.world_position, pixel);
    let bird = pose(corner, get_tag(corner.sheet), 0, viewpoint);
    var clip = view.clip_from_world * vec4(bird.centre + vec3(bird.offset.xy, 0.0), 1.0);
    // A bird stays in its layer. A few steps of the depth buffer put it over a sprite with the
    // same Z, and its near side over its far one.
    let height = bird.offset.z * length(corner.place.xyz) / max(length(bird.offset), 1e-20);
    clip.z += clip.w * 2e-6 * (0.6 + clamp(height * 4.0, -0.5, 0.5));
    return Fragment(clip, bird.colour, corner.uv);
}

@fragment
fn fragment(in: Fragment) -> @location(0) vec4<f32> {
    var colour = in.colour * base_colour * textureSample(picture, picture_sampler, in.uv);
    if colour.a < 0.5 {
        discard;
    }
#ifdef TONEMAP_IN_SHADER
    colour = tone_mapping(colour, view.color_grading);
#endif
#ifdef SRGB_OUTPUT
    return vec4(linear_to_srgb(colour.rgb), 1.0);
#else ifdef OKLAB_OUTPUT
    return vec4(linear_rgb_to_oklab(colour.rgb), 1.0);
#else
    return vec4(colour.rgb, 1.0);
#endif
}
