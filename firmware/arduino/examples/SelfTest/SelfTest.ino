// Checks that the core, as this compiler built it for this chip, equals the reference model.
// Open the serial monitor at 115200 baud.
#include <fetalbeat.h>

#ifdef __AVR__ // a Mega's 8 KiB of RAM hold the classic method
const unsigned METHOD = FB_METHOD_CLASSIC, LEADS = 1;
uint32_t memory[FB_CLASSIC_STATE_BYTES(LEADS) / 4];
#else
const unsigned METHOD = FB_METHOD_ADAPTIVE, LEADS = 4;
uint32_t memory[FB_ADAPTIVE_STATE_BYTES(LEADS) / 4];
#endif

void setup()
{
    Serial.begin(115200);
    while (!Serial) {
    }
    Serial.print("fetalbeat ");
    Serial.println(fb_version());

    const char *stage = fb_self_test(memory, sizeof memory, METHOD, LEADS);
    Serial.print(stage == NULL ? "self-test passed" : "self-test failed at: ");
    Serial.println(stage == NULL ? "" : stage);
}

void loop()
{
}
