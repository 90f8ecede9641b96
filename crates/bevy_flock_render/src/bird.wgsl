// It imports nothing, so that it does not depend on Bevy's shader library.

struct View {
    clip_from_world: mat4x4<f32>,
    eye: vec3<f32>,
    // The least span, as a share of clip-space w.
    min_span: f32,
    to_sun: vec3<f32>,
    is_2d: f32,
    sunlight: vec3<f32>,
    fog_start: f32,
    fog_colour: vec4<f32>,
    // Fog is the sum of a linear, an exponential and a squared exponential part. One is in use.
    fog_rates: vec3<f32>,
}

@group(0) @binding(0) var<uniform> view: View;

struct Vertex {
    @location(0) position: vec3<f32>,
    @location(1) tone: f32,
    @location(2) part: f32,
}

struct Bird {
    @location(3) centre: vec3<f32>,
    @location(4) span: f32,
    @location(5) rotation: vec4<f32>,
    @location(6) srgb: vec4<f32>,
    // Phase, effort, tail spread and tail twist, each from 0 to 1.
    @location(7) wingbeat: vec4<f32>,
}

struct Fragment {
    @builtin(position) clip: vec4<f32>,
    @location(0) model: vec3<f32>,
    @location(1) colour: vec3<f32>,
    @location(2) @interpolate(flat) from_eye: vec3<f32>,
}

const SHOULDER: f32 = 0.03;
const WRIST: f32 = 0.22;

fn rotate(q: vec4<f32>, v: vec3<f32>) -> vec3<f32> {
    return v + 2.0 * cross(q.xyz, cross(q.xyz, v) + q.w * v);
}

// The arm swings from the shoulder, and the hand trails it and folds back on the upstroke.
fn flap(rest: vec3<f32>, phase: f32, effort: f32) -> vec3<f32> {
    let beat = phase * 6.2831853;
    let arm_angle = 0.16 + 0.8 * effort * sin(beat);
    let hand_angle = -0.12 + 1.05 * effort * sin(beat - 0.9);
    let sweep = 0.55 * effort * max(cos(beat), 0.0) + 0.5 * max(1.0 - 3.0 * effort, 0.0);

    let reach = abs(rest.x);
    let arm = clamp(reach, SHOULDER, WRIST) - SHOULDER;
    let hand = max(reach - WRIST, 0.0);
    let spread = arm * vec2(cos(arm_angle), sin(arm_angle))
        + hand * cos(sweep) * vec2(cos(hand_angle), sin(hand_angle));
    let x = sign(rest.x) * (min(reach, SHOULDER) + spread.x);
    return vec3(x, rest.y + spread.y, rest.z + hand * sin(sweep));
}

fn steer(rest: vec3<f32>, spread: f32, twist: f32) -> vec3<f32> {
    let x = rest.x * (0.6 + 1.3 * spread);
    return vec3(x + 0.04 * twist, -0.6 * x * twist - 0.05 * spread, rest.z);
}

@vertex
fn vertex(vertex: Vertex, bird: Bird) -> Fragment {
    var posed = vertex.position;
    if vertex.part == 1.0 {
        posed = flap(posed, bird.wingbeat.x, bird.wingbeat.y);
    } else if vertex.part == 2.0 {
        posed = steer(posed, bird.wingbeat.z, bird.wingbeat.w * 2.0 - 1.0);
    }
    let centre = view.clip_from_world * vec4(bird.centre, 1.0);
    let span = length(vec2(bird.span, view.min_span * centre.w));

    var out: Fragment;
    out.model = rotate(normalize(bird.rotation), posed);
    // In 2D a bird stays within its layer.
    let offset = out.model * span * vec3(1.0, 1.0, 1.0 - view.is_2d);
    out.clip = centre + view.clip_from_world * vec4(offset, 0.0);
    let toned = mix(bird.srgb.rgb, vec3(step(0.0, vertex.tone)), abs(vertex.tone) * select(1.0, length(bird.srgb.rgb) * 0.8, vertex.tone > 0.0));
    out.colour = pow(clamp(toned, vec3(0.0), vec3(1.0)), vec3(2.2));
    out.from_eye = bird.centre - view.eye;
    return out;
}

@fragment
fn fragment(in: Fragment) -> @location(0) vec4<f32> {
    // The facet's normal, on the side that the camera sees.
    let across = cross(dpdy(in.model), dpdx(in.model));
    let normal = across * inverseSqrt(max(dot(across, across), 1e-30));
    let sun = dot(normal, view.to_sun);
    // Feathers let some light through, and the sky lights a bird's back more than its belly.
    let direct = max(sun, -0.45 * sun);
    let lit = in.colour * (0.5 + 0.12 * normal.y + 0.6 * direct * view.sunlight);

    let depth = view.fog_rates * max(length(in.from_eye) - view.fog_start, 0.0);
    let fog = min(depth.x, 1.0) + 1.0 - exp(-depth.y - depth.z * depth.z);
    return vec4(mix(lit, view.fog_colour.rgb, fog * view.fog_colour.a), 1.0);
}
