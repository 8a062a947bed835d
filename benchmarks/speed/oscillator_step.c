/* The peak-oriented oscillator of jaxseis under one record, written so that a C compiler vectorises it across
 * intensities. It is the practical limit for the cost of a time step. */

#define LANES 64

static inline float larger(float a, float b) { return a > b ? a : b; }
static inline float smaller(float a, float b) { return a < b ? a : b; }

/* `ground` has `samples` + 1 values. `phase` is the step times the circular frequency. `drive` is each lane's
 * scale factor over the yield acceleration, and `peak` receives its peak ductility. */
void run(const float *restrict ground, int samples, float phase, float damping, float hardening,
         float softening, float intercept, const float *restrict drive, float *restrict peak) {
    float xs[LANES], steps[LANES], offsets[LANES], origins[LANES];
    float reach_p[LANES], turn_yp[LANES], turn_wp[LANES], reach_n[LANES], turn_yn[LANES], turn_wn[LANES];
    const float drag = damping * phase, keep = (1 - drag) / (1 + drag), push = phase * phase / (1 + drag);

    for (int k = 0; k < LANES; k++) {
        xs[k] = offsets[k] = origins[k] = 0;
        reach_p[k] = turn_yp[k] = turn_wp[k] = reach_n[k] = turn_yn[k] = turn_wn[k] = 1;
        steps[k] = 0.5f * phase * phase * drive[k] * ground[0];
    }
    for (int i = 0; i < samples; i++) {
        for (int k = 0; k < LANES; k++) {
            const float was = xs[k], offset = offsets[k], force = was - offset;
            const float step = keep * steps[k] - push * (force + drive[k] * ground[i]), x = was + step;
            const int turned = (force * step < 0) & (__builtin_fabsf(offset - origins[k]) > 2e-5f);
            const int on_p = turned & (force > 0), on_n = turned & (force <= 0), positive = x > offset;
            const float origin = turned | (force * (x - offset) <= 0) ? offset : origins[k];
            const float rp = larger(reach_p[k], x), rn = larger(reach_n[k], -x);
            const float yp = on_p ? was : turn_yp[k], wp = on_p ? force : turn_wp[k];
            const float yn = on_n ? -was : turn_yn[k], wn = on_n ? -force : turn_wn[k];

            const float side = positive ? 1.f : -1.f, y = side * x, start = side * origin;
            const float reach = positive ? rp : rn, turn_y = positive ? yp : yn, turn_w = positive ? wp : wn;
            const float strength = larger(smaller(1 + hardening * (reach - 1), intercept - softening * reach), 0);
            const int detour = (start < turn_y) & (turn_w < strength)
                             & (turn_w * (reach - start) > strength * (turn_y - start));
            const int before = detour & (y < turn_y), after = detour & (y >= turn_y);
            const float from_y = after ? turn_y : start, from_w = after ? turn_w : 0;
            const float to_y = before ? turn_y : reach, to_w = before ? turn_w : strength;
            const float loading = to_w - (to_w - from_w) * (to_y - y) / larger(to_y - from_y, 1e-12f);

            offsets[k] = loading < side * (x - offset) ? x - side * loading : offset;
            xs[k] = x, steps[k] = step, origins[k] = origin;
            reach_p[k] = rp, turn_yp[k] = yp, turn_wp[k] = wp, reach_n[k] = rn, turn_yn[k] = yn, turn_wn[k] = wn;
        }
    }
    for (int k = 0; k < LANES; k++) peak[k] = larger(reach_p[k], reach_n[k]);
}
