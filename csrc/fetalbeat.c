/* The core as one translation unit. Compile this file; it includes the sources in the folders. */
#ifndef FB_WITH_ADAPTIVE
#define FB_WITH_ADAPTIVE 1
#endif

#ifndef FB_WITH_CLASSIC
#define FB_WITH_CLASSIC 1
#endif

#include "dsp/biquad.c"
#include "dsp/fixed.c"
#include "dsp/numeric.c"
#include "dsp/tables.c"
#include "dsp/vector.c"

#include "front_end/front_end.c"
#include "front_end/input.c"
#include "front_end/mains.c"

#include "resampler/resampler.c"

#include "stream/output.c"
#include "stream/rate.c"
#include "stream/stream.c"
#include "stream/version.c"

#if FB_WITH_ADAPTIVE
#include "adaptive/adaptive.c"
#include "adaptive/beat_path.c"
#include "adaptive/confidence.c"
#include "adaptive/events.c"
#include "adaptive/heart.c"
#include "adaptive/history.c"
#include "adaptive/identity.c"
#include "adaptive/matched_filter.c"
#include "adaptive/maternal_subtraction.c"
#include "adaptive/mean_beat.c"
#include "adaptive/search.c"
#include "adaptive/track.c"
#include "adaptive/tracker.c"
#include "adaptive/whitening.c"
#endif

/* The classic method's kernels are public, with or without the method. */
#include "classic/decision.c"
#include "classic/kernels.c"
#include "classic/linear.c"
#include "classic/nonlinear.c"
#include "classic/template.c"

#if FB_WITH_CLASSIC
#include "classic/classic.c"
#include "classic/gate.c"
#endif
