/* What shade each point is drawn in.
 *
 * The paper divides intensity by cos(incidence) / range^2. Many scanners have done some of that already, and
 * do not say how much, so here both curves are measured from the survey itself. */
#include "base/order.h"
#include "image/surfels.h"

/* Colour is used when this share of the points has it. */
static const double MIN_COLOURED_SHARE = 0.25;
/* Intensities are raised by this share of their range, so that the darkest have a logarithm. */
static const double BLACK_LEVEL = 0.01;
/* A curve has a knot for each half octave of range from one cell, or each third of one of 1 / cos(incidence).
 */
static const double KNOTS_PER_OCTAVE[] = {2, 3};
/* A knot with few points stays near its neighbour, as if this many more said so. */
static const double KNOT_INERTIA = 20;

enum {
    CURVES = 2,
    KNOTS = 18,
    SWEEPS = 4,
    PROBES = 1 << 16, /* the points that the curves are fitted to */
    TONES = 64,
};

static float value_of(const wm_sample *sample, bool colour)
{
    return colour ? sample->grey : sample->intensity;
}

/* How many samples have the field, or 0 if they all have the same value. */
static size_t count_informative(const wm_image_survey *survey, bool colour)
{
    size_t count = 0;
    float first = NAN;
    bool varies = false;
    for (size_t i = 0; i < survey->count; i++) {
        const float value = value_of(&survey->samples[i], colour);
        if (isnan(value))
            continue;
        first = count++ ? first : value;
        varies |= fabsf(value - first) > 1e-4F * fabsf(first);
    }
    return varies ? count : 0;
}

wm_status wm_choose_shading(wm_image_survey *survey, bool *coloured, wm_error *error)
{
    const size_t colours = count_informative(survey, true);
    const size_t intensities = count_informative(survey, false);
    if (colours == 0 && intensities == 0)
        return WM_FAIL(error, WM_INVALID,
                       "the map has neither colour nor intensity, so no image can be matched to it. Add it "
                       "from a cloud with an rgb or intensity field");
    *coloured = (double)colours >= MIN_COLOURED_SHARE * (double)intensities;

    size_t kept = 0;
    for (size_t i = 0; i < survey->count; i++)
        if (!isnan(value_of(&survey->samples[i], *coloured)))
            survey->samples[kept++] = survey->samples[i];
    survey->count = kept;
    return WM_OK;
}

/* The logarithm of intensity is that of reflectance, plus a curve over range and one over incidence. */
typedef struct response {
    double black, floor;
    double curves[CURVES][KNOTS + 1];
} response;

typedef struct reading {
    double log_intensity;
    double at[CURVES]; /* in knots */
} reading;

static reading read_sample(const wm_image_survey *survey, const wm_disc *leaves, size_t i, const response *r)
{
    const wm_vec3 ray = wm_sample_ray(survey, &survey->samples[i]);
    const wm_vec3 normal = wm_disc_normal(&leaves[i]);

    /* What is not flat is taken to face the beam. */
    const double facing = wm_dot(wm_unit(ray), normal);
    const double squared_cosine = fmax(1e-6, facing * facing + 1 - fmin(1, 1.02 * wm_dot(normal, normal)));
    const double octaves[CURVES] = {log2(fmax(1, wm_norm(ray))), -log2(squared_cosine) / 2};
    const double above_black = fmin(survey->samples[i].intensity - r->black, 1e38);
    reading read = {.log_intensity = log(fmax(0, above_black) + r->floor)};
    for (int c = 0; c < CURVES; c++)
        read.at[c] = fmax(0, fmin(KNOTS_PER_OCTAVE[c] * octaves[c], KNOTS - 1));
    return read;
}

static double log_reflectance(const response *r, const reading *read)
{
    double value = read->log_intensity;
    for (int c = 0; c < CURVES; c++) {
        const double *knot = &r->curves[c][(int)read->at[c]];
        value -= knot[0] + (read->at[c] - floor(read->at[c])) * (knot[1] - knot[0]);
    }
    return value;
}

/* Moves each knot of one curve by the mean of what is left unexplained near it. */
static void backfit(const reading *readings, int curve, response *r)
{
    double sums[KNOTS] = {0};
    double counts[KNOTS] = {0};
    for (const reading *read = readings; read < readings + PROBES; read++) {
        const long knot = lround(read->at[curve]);
        sums[knot] += log_reflectance(r, read);
        counts[knot]++;
    }
    double step = 0;
    for (int knot = 0; knot < KNOTS; knot++) {
        step = (sums[knot] + KNOT_INERTIA * step) / (counts[knot] + KNOT_INERTIA);
        r->curves[curve][knot] += step;
    }
}

/* The share of the survey that is darker, given its quantiles. */
static float tone_of(const double quantiles[TONES + 1], double value)
{
    int low = 0;
    for (int step = TONES / 2; step > 0; step /= 2)
        low += quantiles[low + step] <= value ? step : 0;
    const double within = (value - quantiles[low]) / fmax(quantiles[low + 1] - quantiles[low], 1e-9);
    return (float)((low + fmax(0, fmin(within, 1))) / TONES);
}

wm_status wm_shade_by_intensity(const wm_image_survey *survey, wm_job *job, wm_disc *leaves)
{
    double *values;
    reading *readings;
    WM_NEW(job, values, PROBES);
    WM_NEW(job, readings, PROBES);
    for (size_t i = 0; i < PROBES; i++)
        values[i] = fmax(-1e38, fmin(survey->samples[i * survey->count / PROBES].intensity, 1e38));

    /* Some formats centre intensity on zero. */
    response r = {.black = fmin(0, wm_quantile(values, PROBES, 0.001))};
    r.floor = fmax(1e-30, BLACK_LEVEL * (values[PROBES / 2] - r.black));
    r.floor = fmax(r.floor, BLACK_LEVEL * BLACK_LEVEL * (values[PROBES - PROBES / 100] - r.black));
    for (size_t i = 0; i < PROBES; i++)
        readings[i] = read_sample(survey, leaves, i * survey->count / PROBES, &r);
    for (int sweep = 0; sweep < CURVES * SWEEPS; sweep++)
        backfit(readings, sweep % CURVES, &r);

    double quantiles[TONES + 1];
    for (size_t i = 0; i < PROBES; i++)
        values[i] = log_reflectance(&r, &readings[i]);
    wm_quantile(values, PROBES, 0);
    for (size_t tone = 0; tone <= TONES; tone++)
        quantiles[tone] = values[tone * (PROBES - 1) / TONES];

    for (size_t i = 0; i < survey->count; i++) {
        const reading read = read_sample(survey, leaves, i, &r);
        leaves[i].shade = tone_of(quantiles, log_reflectance(&r, &read));
        WM_TRY(wm_job_check_at(job, i));
    }
    return WM_OK;
}
