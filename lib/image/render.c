/* Surface splatting (Zwicker et al. 2001). Each disc becomes an ellipse on the canvas. A first pass finds the
 * nearest surface at each pixel, and a second blends the ellipses that lie on it. */
#include "image/render.h"

/* What is drawn, in cells. Time grows with the far limit. */
static const float NEAREST = 0.75F;
static const float FARTHEST = 160;
/* A cube that looks smaller than this many pixels is drawn as one disc. */
static const float DETAIL = 1.5F;
/* An ellipse's radius, in spacings. Less leaves holes, and more blurs. It is kept within these pixels. */
static const float RADIUS = 1.1F;
static const float LEAST_RADIUS = 0.9F;
static const float MOST_RADIUS = 20;
/* This share of an ellipse's area hides what is behind it. More makes thin things fat. */
static const float OPAQUE_SHARE = 0.6F;
/* Discs are on one surface within this share of their range, and two spacings. */
static const float SURFACE_DEPTH = 0.06F;

typedef struct splat {
    float x, y;
    float xx, xy, yy; /* the quadratic form that is 1 on its rim */
    float range, hidden_by, shade;
    int16_t left, right, top, bottom;
} splat;

typedef struct batch {
    struct batch *next;
    size_t count;
    splat splats[1 << 14];
} batch;

typedef struct painter {
    wm_canvas canvas;
    wm_sim3 T_canvas_map;
    wm_vec3 walls[4]; /* inward normals of planes through the viewpoint that bound the view */
    size_t wall_count;
    batch *batches;
    wm_raster front, weights;
} painter;

/* A view of less than half the horizon lies within a pyramid. */
static void raise_walls(painter *p)
{
    const wm_canvas *c = &p->canvas;
    const double left = c->x0 / c->resolution;
    const double right = (c->width - c->x0) / c->resolution;
    if (fmax(left, right) >= M_PI_2)
        return;
    const double corner = cos(fmax(left, right));
    p->walls[0] = (wm_vec3){cos(left), 0, sin(left)};
    p->walls[1] = (wm_vec3){-cos(right), 0, sin(right)};
    p->walls[2] = wm_unit((wm_vec3){0, corner, sinh(c->y0 / c->resolution)});
    p->walls[3] = wm_unit((wm_vec3){0, -corner, sinh((c->height - c->y0) / c->resolution)});
    p->wall_count = 4;
}

static bool is_outside(const painter *p, wm_vec3 at, float reach)
{
    for (size_t i = 0; i < p->wall_count; i++)
        if (wm_dot(p->walls[i], at) < -reach)
            return true;
    return false;
}

static int16_t pixel_within(float at, int size)
{
    return (int16_t)wm_floor(WM_MAX(-1, WM_MIN(at, (float)size)));
}

/* atan2(x, z) to 2e-5, at a fraction of its cost. */
static float azimuth_of(float x, float z)
{
    const float t = WM_MIN(fabsf(x), fabsf(z)) / WM_MAX(fabsf(x), fabsf(z));
    const float s = t * t;
    const float within =
        t * (0.9998660F + s * (-0.3302995F + s * (0.1801410F + s * (-0.0851330F + s * 0.0208351F))));
    const float quarter = fabsf(x) > fabsf(z) ? (float)M_PI_2 - within : within;
    return copysignf(z < 0 ? (float)M_PI - quarter : quarter, x);
}

/* False when none of it falls on the canvas. */
static bool project(const painter *p, const wm_disc *disc, wm_vec3 at, float range, splat *s)
{
    const float resolution = (float)p->canvas.resolution;
    const float level = sqrtf((float)(at.x * at.x + at.z * at.z));
    if (range < NEAREST || level < 0.1F * range)
        return false;
    s->x = (float)p->canvas.x0 + resolution * azimuth_of((float)at.x, (float)at.z);
    s->y = (float)p->canvas.y0 + resolution * logf(((float)at.y + range) / level);

    /* A disc is foreshortened along its normal's shadow on the canvas. */
    const wm_vec3 normal = wm_mat3_apply(p->T_canvas_map.rotation, wm_disc_normal(disc));
    const float across = (float)(normal.x * at.z - normal.z * at.x) / level;
    const float down =
        ((float)normal.y * level - (float)((normal.x * at.x + normal.z * at.z) * at.y) / level) / range;
    const float radius = WM_MIN(RADIUS * disc->spacing * resolution / level, MOST_RADIUS);
    const float area = radius * radius;
    const float flat = 0.97F * area;
    const float xx = area - flat * across * across + LEAST_RADIUS * LEAST_RADIUS;
    const float yy = area - flat * down * down + LEAST_RADIUS * LEAST_RADIUS;
    const float xy = -flat * across * down;
    const float inverse = 1 / (xx * yy - xy * xy);

    s->xx = yy * inverse;
    s->xy = -2 * xy * inverse;
    s->yy = xx * inverse;
    s->range = range;
    s->hidden_by = range * (1 - SURFACE_DEPTH) - 2 * disc->spacing;
    s->shade = disc->shade;
    s->left = (int16_t)(pixel_within(s->x - sqrtf(xx), p->canvas.width) + 1);
    s->right = pixel_within(s->x + sqrtf(xx), p->canvas.width - 1);
    s->top = (int16_t)(pixel_within(s->y - sqrtf(yy), p->canvas.height) + 1);
    s->bottom = pixel_within(s->y + sqrtf(yy), p->canvas.height - 1);
    return s->left <= s->right && s->top <= s->bottom;
}

/* 0 in the middle, and 1 on the rim. */
static inline float rim_share(const splat *s, int x, int y)
{
    const float dx = (float)x - s->x;
    const float dy = (float)y - s->y;
    return dx * (s->xx * dx + s->xy * dy) + s->yy * dy * dy;
}

/* Brings the front forward. False when the splat is already hidden all over. */
static bool occlude(const painter *p, const splat s)
{
    int shows = 0;
    for (int y = s.top; y <= s.bottom; y++) {
        float *front = wm_pixel_at(p->front, 0, y);
        for (int x = s.left; x <= s.right; x++) {
            shows |= front[x] > s.hidden_by;
            const float range = rim_share(&s, x, y) < OPAQUE_SHARE ? s.range : INFINITY;
            front[x] = WM_MIN(front[x], range);
        }
    }
    return shows;
}

static wm_status add_disc(painter *p, const wm_disc *disc, wm_vec3 at, float range, wm_job *job)
{
    if (!p->batches || p->batches->count == WM_COUNT(p->batches->splats)) {
        batch *full = p->batches;
        WM_NEW(job, p->batches, 1);
        p->batches->next = full;
        WM_TRY(wm_job_check(job));
    }
    splat *s = &p->batches->splats[p->batches->count];
    p->batches->count += project(p, disc, at, range, s) && occlude(p, *s);
    return WM_OK;
}

static wm_status gather(painter *p, const wm_surfels *surfels, wm_job *job)
{
    const float detail = DETAIL / (float)p->canvas.resolution;
    wm_descent descent;
    wm_descent_begin(&descent, surfels);
    while (descent.count > 0) {
        const struct wm_visit visit = descent.stack[--descent.count];
        const wm_vec3 at = wm_sim3_apply(p->T_canvas_map, wm_disc_position(visit.disc));
        const float range = sqrtf((float)wm_dot(at, at));
        const float reach = wm_visit_reach(visit);
        if (range - reach > FARTHEST || is_outside(p, at, reach + visit.disc->spacing))
            continue;
        if (visit.disc->child_count > 0 && visit.side > detail * range)
            wm_descent_open(&descent, visit);
        else
            WM_TRY(add_disc(p, visit.disc, at, range, job));
    }
    return WM_OK;
}

static void blend(const painter *p, const splat s, const wm_rendering *out)
{
    const float nearness = 1 / s.range;
    for (int y = s.top; y <= s.bottom; y++) {
        const float *restrict front = wm_pixel_at(p->front, 0, y);
        float *restrict weights = wm_pixel_at(p->weights, 0, y);
        float *restrict shades = wm_pixel_at(out->shades, 0, y);
        float *restrict nearnesses = wm_pixel_at(out->nearness, 0, y);
        for (int x = s.left; x <= s.right; x++) {
            const float inside = 1 - rim_share(&s, x, y);
            const float weight = ((inside > 0) & (front[x] > s.hidden_by)) ? inside * inside : 0;
            weights[x] += weight;
            shades[x] += weight * s.shade;
            nearnesses[x] += weight * nearness;
        }
    }
}

wm_status wm_render(const wm_surfels *surfels, wm_canvas canvas, wm_sim3 T_map_canvas, wm_job *job,
                    wm_rendering *rendering)
{
    *rendering = (wm_rendering){.canvas = canvas, .T_map_canvas = T_map_canvas};
    WM_TRY(wm_raster_create(canvas.width, canvas.height, job, &rendering->shades));
    WM_TRY(wm_raster_create(canvas.width, canvas.height, job, &rendering->nearness));

    const wm_arena mark = job->arena;
    painter p = {.canvas = canvas, .T_canvas_map = wm_sim3_inverse(T_map_canvas)};
    WM_TRY(wm_raster_create(canvas.width, canvas.height, job, &p.front));
    WM_TRY(wm_raster_create(canvas.width, canvas.height, job, &p.weights));
    for (size_t i = 0; i < wm_raster_size(p.front); i++)
        p.front.values[i] = INFINITY;
    raise_walls(&p);
    WM_TRY(gather(&p, surfels, job));

    for (const batch *b = p.batches; b; b = b->next)
        for (size_t i = 0; i < b->count; i++)
            blend(&p, b->splats[i], rendering);
    for (size_t i = 0; i < wm_raster_size(p.weights); i++) {
        const float share = p.weights.values[i] > 1e-6F ? 1 / p.weights.values[i] : 0;
        rendering->shades.values[i] *= share;
        rendering->nearness.values[i] *= share;
    }
    wm_arena_rewind(&job->arena, mark);
    return wm_raster_fill(rendering->shades, rendering->nearness, job);
}
