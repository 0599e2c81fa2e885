export const POINT_VERTEX = `#version 300 es
layout(location = 0) in vec3 point;
uniform mat4 clipFromPoint;
uniform vec4 heightFromPoint;
uniform vec4 colour; // with no alpha, it is by height
uniform float size, brightness, nearer;
out vec3 shade;

vec3 ramp(float t) {
  const vec3 STOPS[5] = vec3[](vec3(0.16, 0.24, 0.47), vec3(0.14, 0.50, 0.68),
    vec3(0.31, 0.82, 0.77), vec3(0.80, 0.92, 0.60), vec3(1.0, 0.85, 0.5));
  float at = 3.999 * clamp(t, 0.0, 1.0);
  return mix(STOPS[int(at)], STOPS[int(at) + 1], fract(at));
}

void main() {
  vec4 clip = clipFromPoint * vec4(point, 1.0);
  float height = dot(heightFromPoint, vec4(point, 1.0));
  float depth = clip.z - nearer;
  gl_Position = vec4(clip.xy, clip.w * depth / (4.0 + abs(depth)), clip.w);
  gl_PointSize = clamp(size / max(clip.w, 0.05), 1.0, 9.0);
  shade = brightness * (colour.a > 0.0 ? colour.rgb * (0.5 + 0.5 * clamp(1.8 * height, 0.0, 1.0)) : ramp(height));
}`;

export const POINT_FRAGMENT = `#version 300 es
precision mediump float;
in vec3 shade;
out vec4 pixel;

void main() {
  if (length(gl_PointCoord - 0.5) > 0.56) discard;
  pixel = vec4(shade, 1.0);
}`;

export const SCREEN_VERTEX = `#version 300 es
void main() {
  gl_Position = vec4(gl_VertexID == 1 ? 3.0 : -1.0, gl_VertexID == 2 ? 3.0 : -1.0, 0.0, 1.0);
}`;

// Eye-dome lighting: a pixel darkens by how far it lies behind its neighbours, which outlines shapes without normals.
export const SCREEN_FRAGMENT = `#version 300 es
precision highp float;
uniform highp sampler2D colours, depths;
uniform int reach;
out vec4 pixel;

void main() {
  const ivec2 SIDES[4] = ivec2[](ivec2(1, 0), ivec2(-1, 0), ivec2(0, 1), ivec2(0, -1));
  ivec2 here = ivec2(gl_FragCoord.xy);
  ivec2 last = textureSize(depths, 0) - 1;
  float depth = texelFetch(depths, here, 0).r;
  float behind = 0.0;
  for (int i = 0; i < 4; i++)
    behind += max(0.0, depth - texelFetch(depths, clamp(here + reach * SIDES[i], ivec2(0), last), 0).r);
  float light = depth < 1.0 ? 0.45 + 0.55 * exp(-260.0 * behind) : 1.0;
  pixel = vec4(light * texelFetch(colours, here, 0).rgb, 1.0);
}`;
