/* The core as a native MicroPython module. fetalbeat.pyi describes it.
 *
 * Such a module may have no initialised or static variables, and its strings (MP_QSTR_*) have no
 * value until it is loaded, so mpy_init fills in the tables that are constants elsewhere. */
#include "py/dynruntime.h"

#include "fetalbeat.h"
#include "selftest/selftest.h"

/* Times wrap where time.ticks_ms does on a board, so that they are always small integers. */
#define TICKS_MASK 0x3FFFFFFFu

typedef struct {
    mp_obj_base_t base;
    mp_obj_t on_event;
    size_t leads;
    bool busy; /* inside the core; it stays set if on_event raises, which leaves the state torn */
    uint32_t state[];
} detector;

mp_obj_full_type_t detector_type;
mp_map_elem_t detector_methods[2];
static MP_DEFINE_CONST_DICT(detector_dict, detector_methods);

static void *allocate(size_t size)
{
    void *memory = m_malloc(size);
    if (memory == NULL) {
        mp_raise_msg(mp_load_global(MP_QSTR_MemoryError), "no room for the detector's state");
    }
    return memory;
}

static bool equal(mp_obj_t a, mp_obj_t b)
{
    return mp_binary_op(MP_BINARY_OP_EQUAL, a, b) == mp_const_true;
}

/* Compared as objects, because a conversion would wrap a huge integer into range. */
static fb_config checked_config(mp_obj_t fs, mp_obj_t leads, mp_obj_t method)
{
    fb_config config = {0};
    for (uint16_t hz = 250; hz <= 1000; hz *= 2) {
        config.fs_hz = equal(fs, MP_OBJ_NEW_SMALL_INT(hz)) ? hz : config.fs_hz;
    }
    for (uint8_t count = 1; count <= FB_MAX_LEADS; count++) {
        config.leads = equal(leads, MP_OBJ_NEW_SMALL_INT(count)) ? count : config.leads;
    }
    if (config.fs_hz == 0) {
        mp_raise_ValueError("fs must be 250, 500 or 1000");
    }
    if (config.leads == 0) {
        mp_raise_ValueError("leads must be 1 to 8");
    }
    if (equal(method, MP_OBJ_NEW_QSTR(MP_QSTR_classic))) {
        config.method = FB_METHOD_CLASSIC;
    } else if (!equal(method, MP_OBJ_NEW_QSTR(MP_QSTR_adaptive))) {
        mp_raise_ValueError("method must be 'adaptive' or 'classic'");
    }
    if (fb_state_size(&config) == 0) {
        mp_raise_ValueError("this build leaves that method out");
    }
    return config;
}

static mp_obj_t detector_new(const mp_obj_type_t *type, size_t n_args, size_t n_kw,
                             const mp_obj_t *given)
{
    enum { FS, LEADS, ON_EVENT, METHOD, COUNT };
    const mp_arg_t allowed[COUNT] = {
        {MP_QSTR_fs, MP_ARG_REQUIRED | MP_ARG_OBJ, {.u_obj = MP_OBJ_NULL}},
        {MP_QSTR_leads, MP_ARG_REQUIRED | MP_ARG_OBJ, {.u_obj = MP_OBJ_NULL}},
        {MP_QSTR_on_event, MP_ARG_REQUIRED | MP_ARG_OBJ, {.u_obj = MP_OBJ_NULL}},
        {MP_QSTR_method, MP_ARG_OBJ, {.u_obj = MP_OBJ_NEW_QSTR(MP_QSTR_adaptive)}},
    };
    mp_arg_val_t args[COUNT];
    mp_arg_parse_all_kw_array(n_args, n_kw, given, COUNT, allowed, args);
    fb_config config = checked_config(args[FS].u_obj, args[LEADS].u_obj, args[METHOD].u_obj);
    mp_obj_t callable = mp_load_global(MP_QSTR_callable);
    if (mp_call_function_n_kw(callable, 1, 0, &args[ON_EVENT].u_obj) != mp_const_true) {
        mp_raise_TypeError("on_event must be callable");
    }
    size_t size = fb_state_size(&config);
    detector *self = allocate(sizeof *self + size);
    self->base.type = type;
    self->on_event = args[ON_EVENT].u_obj;
    self->leads = config.leads;
    self->busy = false;
    (void)fb_init(self->state, size, &config);
    return MP_OBJ_FROM_PTR(self);
}

static void hand_out(void *user, const fb_event *event)
{
    const detector *self = user;
    const mp_obj_t args[] = {
        MP_OBJ_NEW_SMALL_INT(event->kind),
        MP_OBJ_NEW_SMALL_INT(event->time_ms & TICKS_MASK),
        MP_OBJ_NEW_SMALL_INT(event->value),
        MP_OBJ_NEW_SMALL_INT(event->quality),
    };
    mp_call_function_n_kw(self->on_event, 4, 0, args);
}

static detector *idle_detector(mp_obj_t object)
{
    detector *self = MP_OBJ_TO_PTR(mp_obj_cast_to_native_base(object, &detector_type));
    if (self == NULL || self->base.type != (const mp_obj_type_t *)&detector_type) {
        mp_raise_TypeError("not a Detector");
    }
    if (self->busy) {
        mp_raise_msg(&mp_type_RuntimeError, "on_event is running or has raised");
    }
    return self;
}

static mp_obj_t finish(detector *self, fb_status status)
{
    self->busy = false;
    if (status != FB_OK) {
        mp_raise_msg(&mp_type_RuntimeError, "this detector was flushed");
    }
    return mp_const_none;
}

static mp_obj_t detector_push(mp_obj_t object, mp_obj_t samples)
{
    detector *self = idle_detector(object);
    const fb_sink sink = {hand_out, NULL, self};
    mp_buffer_info_t buffer;
    if (!mp_get_buffer(samples, &buffer, MP_BUFFER_READ) ||
        !(buffer.typecode == 'i' || (buffer.typecode == 'l' && sizeof(long) == sizeof(int32_t)))) {
        mp_raise_TypeError("samples must be an array('i') or a memoryview of one");
    }
    size_t instant = self->leads * sizeof(int32_t);
    if (buffer.len % instant != 0) {
        mp_raise_ValueError("the number of samples must be a multiple of the number of leads");
    }
    self->busy = true;
    return finish(self, fb_push(self->state, buffer.buf, buffer.len / instant, &sink));
}
static MP_DEFINE_CONST_FUN_OBJ_2(push_object, detector_push);

static mp_obj_t detector_flush(mp_obj_t object)
{
    detector *self = idle_detector(object);
    const fb_sink sink = {hand_out, NULL, self};
    self->busy = true;
    return finish(self, fb_flush(self->state, &sink));
}
static MP_DEFINE_CONST_FUN_OBJ_1(flush_object, detector_flush);

static mp_obj_t self_test(mp_obj_t method, mp_obj_t leads)
{
    fb_config config = checked_config(MP_OBJ_NEW_SMALL_INT(1000), leads, method);
    size_t length = 0;
    size_t size = config.method == FB_METHOD_CLASSIC ? FB_CLASSIC_STATE_BYTES(config.leads)
                                                     : FB_ADAPTIVE_STATE_BYTES(config.leads);
    void *state = allocate(size);
    const char *stage = fb_self_test(state, size, config.method, config.leads);
    m_free(state);
    if (stage == NULL) {
        return mp_const_none;
    }
    while (((const volatile char *)stage)[length] != '\0') { /* volatile, or it calls strlen */
        length++;
    }
    return mp_obj_new_str(stage, length);
}
static MP_DEFINE_CONST_FUN_OBJ_2(self_test_object, self_test);

mp_obj_t mpy_init(mp_obj_fun_bc_t *self, size_t n_args, size_t n_kw, mp_obj_t *args)
{
    MP_DYNRUNTIME_INIT_ENTRY;

    detector_methods[0] = (mp_map_elem_t){MP_OBJ_NEW_QSTR(MP_QSTR_push), (mp_obj_t)&push_object};
    detector_methods[1] = (mp_map_elem_t){MP_OBJ_NEW_QSTR(MP_QSTR_flush), (mp_obj_t)&flush_object};
    detector_type.base.type = &mp_type_type;
    detector_type.name = MP_QSTR_Detector;
    MP_OBJ_TYPE_SET_SLOT(&detector_type, make_new, detector_new, 0);
    MP_OBJ_TYPE_SET_SLOT(&detector_type, locals_dict, (void *)&detector_dict, 1);

    mp_store_global(MP_QSTR_Detector, MP_OBJ_FROM_PTR(&detector_type));
    mp_store_global(MP_QSTR_self_test, MP_OBJ_FROM_PTR(&self_test_object));
    mp_store_global(MP_QSTR_MISSING, mp_obj_new_int(FB_MISSING));
    mp_store_global(MP_QSTR_FETAL_BEAT, MP_OBJ_NEW_SMALL_INT(FB_EVENT_FETAL_BEAT));
    mp_store_global(MP_QSTR_MATERNAL_BEAT, MP_OBJ_NEW_SMALL_INT(FB_EVENT_MATERNAL_BEAT));
    mp_store_global(MP_QSTR_FETAL_RATE, MP_OBJ_NEW_SMALL_INT(FB_EVENT_FETAL_RATE));
    mp_store_global(MP_QSTR_MATERNAL_RATE, MP_OBJ_NEW_SMALL_INT(FB_EVENT_MATERNAL_RATE));
    mp_store_global(MP_QSTR_SIGNAL, MP_OBJ_NEW_SMALL_INT(FB_EVENT_SIGNAL));
    mp_store_global(MP_QSTR_TRACKING, MP_OBJ_NEW_SMALL_INT(FB_SIGNAL_TRACKING));
    mp_store_global(MP_QSTR_NO_FETUS, MP_OBJ_NEW_SMALL_INT(FB_SIGNAL_NO_FETUS));
    mp_store_global(MP_QSTR_NO_INPUT, MP_OBJ_NEW_SMALL_INT(FB_SIGNAL_NO_INPUT));

    MP_DYNRUNTIME_INIT_EXIT;
}
