#include "image/agreement.h"

enum {
    PATCH = 16, /* pixels a side */
    REACH = 7,  /* of the search, either way */
    SHIFTS = 2 * REACH + 1,
    LANES = 16, /* SHIFTS, rounded up for the vector units */
    LEAST_STRIDE = 10,
    MAX_PATCHES = 600,
    TONES = 16,
    NO_TONE = TONES,
};

static const double BLUR = 1;
/* Gradients well above this many times the mean all count alike. */
static const float SATURATION = 1;
/* A patch needs this share of its pixels in both pictures, and this mean squared gradient, from 0 to 1. */
static const double MIN_KNOWN_SHARE = 0.7;
static const double MIN_ENERGY = 0.04;
/* A corner's gradients are at least this strong in their weakest direction, against their strongest. */
static const double CORNER_RATIO = 0.12;
static const float MIN_CORRELATION = 0.3F;
/* The weight of a nat of mutual information a pixel, against gradient correlation. */
static const float INFORMATION_WEIGHT = 0.25F;

static void sum_patches(const wm_texture *t, wm_raster rows)
{
    for (int y = 0; y < rows.height; y++) {
        const float *across = wm_pixel_at(t->across, 0, y);
        const float *down = wm_pixel_at(t->down, 0, y);
        for (int i = 0; i < PATCH; i++)
            for (int x = 0; x + PATCH <= rows.width; x++)
                *wm_pixel_at(rows, x, y) += across[x + i] * across[x + i] + down[x + i] * down[x + i];
    }
    for (int y = 0; y + PATCH <= rows.height; y++)
        for (int i = 0; i < PATCH; i++)
            for (int x = 0; x < rows.width; x++)
                *wm_pixel_at(t->energy, x, y) += *wm_pixel_at(rows, x, y + i);
}

/* Returns their mean length. */
static float take_gradients(wm_raster smooth, wm_raster known, const wm_texture *t)
{
    double total = 0;
    double count = 0;
    const int width = smooth.width;
    for (size_t i = 0; i < wm_raster_size(smooth); i++)
        t->tones[i] = NO_TONE;
    for (int y = 1; y + 1 < smooth.height; y++) {
        for (int x = 1; x + 1 < width; x++) {
            const float *at = wm_pixel_at(smooth, x, y);
            if (!(*wm_pixel_at(known, x, y) > 0))
                continue;
            const float across = *wm_pixel_at(t->across, x, y) = at[1] - at[-1];
            const float down = *wm_pixel_at(t->down, x, y) = at[width] - at[-width];
            t->tones[at - smooth.values] = (uint8_t)WM_MAX(0, WM_MIN(*at * TONES, TONES - 1));
            total += sqrtf(across * across + down * down);
            count++;
        }
    }
    return (float)(total / fmax(count, 1));
}

wm_status wm_texture_create(wm_raster shades, wm_raster known, wm_job *job, wm_texture *texture)
{
    wm_raster smooth;
    wm_raster rows;
    wm_raster *const rasters[] = {&texture->across, &texture->down, &texture->energy, &smooth, &rows};
    for (size_t i = 0; i < WM_COUNT(rasters); i++)
        WM_TRY(wm_raster_create(shades.width, shades.height, job, rasters[i]));
    WM_NEW(job, texture->tones, wm_raster_size(shades));
    WM_TRY(wm_raster_blur(shades, BLUR, job, smooth));

    const float knee = SATURATION * take_gradients(smooth, known, texture) + 1e-3F;
    for (size_t i = 0; i < wm_raster_size(shades); i++) {
        float *across = &texture->across.values[i];
        float *down = &texture->down.values[i];
        const float gain = 1 / sqrtf(*across * *across + *down * *down + knee * knee);
        *across *= gain;
        *down *= gain;
    }
    sum_patches(texture, rows);
    return WM_OK;
}

typedef struct comparing {
    const wm_photo *photo;
    const wm_rendering *rendering;
    const wm_texture *seen;
    wm_texture drawn;
    bool any_polarity;
    float information[TONES + 1][TONES + 1]; /* pointwise, by the drawn tone and the seen one */
} comparing;

/* Fills in the table, and returns its mean. */
static double learn_tones(comparing *c, size_t *shared)
{
    double joint[TONES + 1][TONES + 1] = {0};
    for (size_t i = 0; i < wm_raster_size(c->photo->shades); i++)
        joint[c->drawn.tones[i]][c->seen->tones[i]]++;

    double drawn[TONES] = {0};
    double seen[TONES] = {0};
    double total = 0;
    for (int a = 0; a < TONES; a++) {
        for (int b = 0; b < TONES; b++) {
            drawn[a] += joint[a][b];
            seen[b] += joint[a][b];
            total += joint[a][b];
        }
    }

    /* A few pixels of independence are added to each pair of tones, so that a rare pair says little. */
    const double prior = 4;
    double mean = 0;
    for (int a = 0; a < TONES && total > 0; a++) {
        for (int b = 0; b < TONES; b++) {
            c->information[a][b] = (float)log((joint[a][b] + prior) / (drawn[a] * seen[b] / total + prior));
            mean += joint[a][b] / total * c->information[a][b];
        }
    }
    *shared = (size_t)total;
    return mean;
}

typedef struct patch {
    int left, top;
    double x, y, nearness; /* of its centre of gradient energy */
    double weights[2][2];  /* the root of its structure tensor, scaled so that its best direction has 1 */
    bool corner;
} patch;

/* False when there is too little in it. */
static bool examine(const comparing *c, patch *p)
{
    double xx = 0, xy = 0, yy = 0;
    int known = 0;
    for (int y = p->top; y < p->top + PATCH; y++) {
        for (int x = p->left; x < p->left + PATCH; x++) {
            const double across = *wm_pixel_at(c->drawn.across, x, y);
            const double down = *wm_pixel_at(c->drawn.down, x, y);
            const double nearness = *wm_pixel_at(c->rendering->nearness, x, y);
            const double energy = across * across + down * down;
            known += nearness > 0 && *wm_pixel_at(c->photo->seen, x, y) > 0;
            xx += across * across;
            xy += across * down;
            yy += down * down;
            p->x += energy * x;
            p->y += energy * y;
            p->nearness += energy * nearness;
        }
    }
    const double energy = xx + yy;
    if (known < MIN_KNOWN_SHARE * PATCH * PATCH || energy < MIN_ENERGY * PATCH * PATCH)
        return false;
    p->x /= energy;
    p->y /= energy;
    p->nearness /= energy;

    const double strongest = energy / 2 + hypot((xx - yy) / 2, xy);
    const double ratio = fmax(0, energy / strongest - 1);
    const double angle = atan2(2 * xy, xx - yy) / 2;
    p->corner = ratio >= CORNER_RATIO;
    const double weakest = p->corner ? sqrt(ratio) : ratio;
    p->weights[0][0] = cos(angle);
    p->weights[0][1] = sin(angle);
    p->weights[1][0] = -weakest * sin(angle);
    p->weights[1][1] = weakest * cos(angle);
    return true;
}

/* The gradient correlation at each shift of one row of them. */
static void correlate(const comparing *c, const patch *p, int shift_y, float scores[SHIFTS])
{
    float sums[LANES] = {0};
    for (int y = p->top; y < p->top + PATCH; y++) {
        const float *across = wm_pixel_at(c->drawn.across, p->left, y);
        const float *down = wm_pixel_at(c->drawn.down, p->left, y);
        const float *seen_across = wm_pixel_at(c->seen->across, p->left - REACH, y + shift_y);
        const float *seen_down = wm_pixel_at(c->seen->down, p->left - REACH, y + shift_y);
        for (int x = 0; x < PATCH; x++)
#pragma GCC unroll 1
            for (int lane = 0; lane < LANES; lane++)
                sums[lane] += across[x] * seen_across[x + lane] + down[x] * seen_down[x + lane];
    }

    const float ours = *wm_pixel_at(c->drawn.energy, p->left, p->top);
    const float *theirs = wm_pixel_at(c->seen->energy, p->left - REACH, p->top + shift_y);
    for (int i = 0; i < SHIFTS; i++)
        scores[i] = (c->any_polarity ? fabsf(sums[i]) : sums[i]) / sqrtf(ours * theirs[i] + 1);
}

static float information_at(const comparing *c, const patch *p, int shift_x, int shift_y)
{
    const ptrdiff_t width = c->photo->canvas.width;
    float sum = 0;
    for (int y = p->top; y < p->top + PATCH; y++)
        for (int x = p->left; x < p->left + PATCH; x++)
            sum += c->information[c->drawn.tones[y * width + x]]
                                 [c->seen->tones[(y + shift_y) * width + x + shift_x]];
    return sum / (PATCH * PATCH);
}

/* Where the parabola through three scores peaks, from the middle one. */
static double vertex(float before, float at, float after)
{
    const double bend = 2 * at - before - after;
    return bend > 0 ? fmax(-1, fmin((after - before) / (2 * bend), 1)) : 0;
}

/* Gradient correlation finds the peak, and mutual information joins it to place the peak within a pixel. */
static bool find_shift(const comparing *c, const patch *p, wm_pixel *shift)
{
    float scores[SHIFTS][SHIFTS];
    int x = 0;
    int y = 0;
    for (int row = 0; row < SHIFTS; row++) {
        correlate(c, p, row - REACH, scores[row]);
        for (int column = 0; column < SHIFTS; column++) {
            if (scores[row][column] > scores[y][x]) {
                x = column;
                y = row;
            }
        }
    }
    if (scores[y][x] < MIN_CORRELATION || x == 0 || y == 0 || x == SHIFTS - 1 || y == SHIFTS - 1)
        return false;

    static const int CROSS[5][2] = {{0, 0}, {-1, 0}, {1, 0}, {0, -1}, {0, 1}};
    float both[5];
    for (int i = 0; i < 5; i++)
        both[i] = scores[y + CROSS[i][1]][x + CROSS[i][0]] +
                  INFORMATION_WEIGHT * information_at(c, p, x + CROSS[i][0] - REACH, y + CROSS[i][1] - REACH);
    *shift = (wm_pixel){x - REACH + vertex(both[1], both[0], both[2]),
                        y - REACH + vertex(both[3], both[0], both[4])};
    return true;
}

static void add_patch(const comparing *c, patch p, wm_agreement *agreement)
{
    wm_pixel shift;
    if (!examine(c, &p))
        return;
    agreement->corners_tried += p.corner;
    if (!find_shift(c, &p, &shift))
        return;
    agreement->corners[agreement->count] = p.corner;
    agreement->ties[agreement->count++] =
        wm_tie_at(c->photo, wm_canvas_bearing(&c->photo->canvas, p.x + shift.x, p.y + shift.y),
                  wm_rendering_point(c->rendering, p.x, p.y, p.nearness), (const double(*)[2])p.weights);
}

size_t wm_most_ties(const wm_photo *photo)
{
    return wm_raster_size(photo->shades) / LEAST_STRIDE / LEAST_STRIDE;
}

wm_status wm_compare(const wm_photo *photo, const wm_texture *texture, const wm_rendering *rendering,
                     bool any_polarity, wm_job *job, wm_agreement *agreement)
{
    comparing c = {.photo = photo, .rendering = rendering, .seen = texture, .any_polarity = any_polarity};
    size_t shared;
    WM_TRY(wm_texture_create(rendering->shades, rendering->nearness, job, &c.drawn));
    *agreement = (wm_agreement){.information = learn_tones(&c, &shared)};

    const int stride = WM_MAX(LEAST_STRIDE, (int)sqrt((double)shared / MAX_PATCHES));
    WM_NEW(job, agreement->ties, wm_most_ties(photo));
    WM_NEW(job, agreement->corners, wm_most_ties(photo));
    for (int top = REACH; top + PATCH + REACH <= photo->canvas.height; top += stride)
        for (int left = REACH; left + PATCH + LANES - REACH <= photo->canvas.width; left += stride)
            add_patch(&c, (patch){.left = left, .top = top}, agreement);
    return wm_job_check(job);
}
