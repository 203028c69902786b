/* Written by tools/make_selftest.py from the fixed-point model. Do not edit. */
/* clang-format off */
#define TEST_MS 12000

static const char names[CHECKS][12] = {
    "input",
    "mains",
    "front_end",
    "maternal_df",
    "residual",
    "linear",
    "weights",
    "fetal_df",
    "path",
    "events",
};

static const test_case cases[2][FB_MAX_LEADS] = {
    {
        {{.fs_hz = 250u, .leads = 1u},
         {0x68200029, 0x8b44d748, 0x5d338a9d, 0xffc840b0, 0xc9d931dd, 0x00000006, 0x92bf233b, 0x2895e8d7, 0xd26f106e, 0xcf6611fa}},
        {{.fs_hz = 500u, .leads = 2u},
         {0x84f5a545, 0xf72e3cad, 0xa0bbe377, 0xbab918e4, 0xfc6c38a0, 0x00000006, 0xd6730be1, 0x535ac26a, 0xe42d3cac, 0xf061e3e5}},
        {{.fs_hz = 250u, .leads = 3u, .start_ms = 4294961296u},
         {0x0c9f9c57, 0xa1c76af7, 0x2b1e95f2, 0xccf627dd, 0x0cefe0cf, 0x00000006, 0x3eaae5e6, 0x83e4abdf, 0x2c75ae31, 0x2ab53cdc}},
        {{.fs_hz = 1000u, .leads = 4u},
         {0x70390477, 0x67b9a020, 0x814812f6, 0xcf0afd3a, 0xcfca73b3, 0x00000006, 0xd8c157ef, 0x2b365316, 0x9d9fc3b5, 0xc274ff65}},
        {{.fs_hz = 250u, .leads = 5u},
         {0xb5f1a0aa, 0x3c20c8fb, 0x780281d9, 0x17d03d6e, 0x09d8e286, 0x00000006, 0xc91e6436, 0xbf3e100a, 0x61efce73, 0xd2f7884f}},
        {{.fs_hz = 250u, .leads = 6u},
         {0xd65f4f4f, 0x6f94ef31, 0x46b18838, 0xa39b525a, 0xb34580e9, 0x00000006, 0x65a4c7ed, 0x5395ee20, 0x457ba69d, 0x11afdc7e}},
        {{.fs_hz = 250u, .leads = 7u},
         {0xad6e679f, 0xb21931e4, 0x01a43b95, 0xed4fe710, 0x1043f1cf, 0x00000006, 0xf5a75926, 0x084bfcd1, 0xf3a4ebcf, 0x5e121b62}},
        {{.fs_hz = 250u, .leads = 8u},
         {0x91397187, 0xc95fcdb1, 0x20905051, 0x50342866, 0x69e232f3, 0x00000006, 0xf6841257, 0xd4abaeee, 0xca540f88, 0x3cf620e8}},
    },
    {
        {{.fs_hz = 250u, .leads = 1u, .method = 1u, .linear = 1u, .nonlinear = 3u, .decision = 1u},
         {0x68200029, 0x8b44d748, 0x5d338a9d, 0xc5a5fb58, 0x558d3e1f, 0xe3d319ae, 0x00000007, 0xc717f67a, 0x04e2c127, 0x7128aebe}},
        {{.fs_hz = 500u, .leads = 2u, .method = 1u, .linear = 2u, .nonlinear = 2u, .decision = 2u},
         {0x84f5a545, 0xf72e3cad, 0xa0bbe377, 0x0ce58ae7, 0x78b657bb, 0xd6534af6, 0x00000007, 0x9a2371b6, 0x181d70df, 0x4e75504b}},
        {{.fs_hz = 250u, .leads = 3u, .method = 1u, .linear = 3u, .nonlinear = 4u, .decision = 4u},
         {0x0c9f9c57, 0xa1c76af7, 0x2b1e95f2, 0xe12017dc, 0x719ec7ee, 0x7c731643, 0x00000007, 0xed913599, 0x631c1a20, 0x1fba1b7b}},
        {{.fs_hz = 1000u, .leads = 4u, .method = 1u, .linear = 1u, .nonlinear = 1u, .decision = 3u},
         {0x70390477, 0x67b9a020, 0x814812f6, 0x76ad221d, 0x644ca778, 0x30444e5d, 0x00000007, 0x804f01ee, 0xdd70ed2c, 0xb00e5504}},
        {{.fs_hz = 250u, .leads = 5u, .method = 1u},
         {0xb5f1a0aa, 0x3c20c8fb, 0x780281d9, 0x8e88d186, 0x38b0718d, 0x72c6ca3c, 0x00000007, 0xd6100988, 0xe7c08f5b, 0xd9c87ef5}},
        {{.fs_hz = 250u, .leads = 6u, .method = 1u},
         {0xd65f4f4f, 0x6f94ef31, 0x46b18838, 0x73bf727d, 0x1a2f0312, 0x65794da8, 0x00000007, 0xe8df97ad, 0xc9f01aac, 0x73784aaf}},
        {{.fs_hz = 250u, .leads = 7u, .method = 1u},
         {0xad6e679f, 0xb21931e4, 0x01a43b95, 0x320d7004, 0xd8959be2, 0xc4bd8081, 0x00000007, 0xd0db450a, 0xbc629e15, 0x2b2ebd8e}},
        {{.fs_hz = 250u, .leads = 8u, .method = 1u},
         {0x91397187, 0xc95fcdb1, 0x20905051, 0x1e0491d5, 0x088f9a14, 0xe96be3e0, 0x00000007, 0xa6f214ba, 0x5e6b4e48, 0x4e3f031d}},
    },
};
