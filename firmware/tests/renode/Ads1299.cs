// Enough of an ADS1299 for Renode: registers, modes, and frames from a file on each DRDY.
// Its GPIO input is CS. The file holds 12 bytes for each instant: four channels' codes.
using System.IO;
using Antmicro.Renode.Core;
using Antmicro.Renode.Peripherals.Timers;
using Antmicro.Renode.Time;

namespace Antmicro.Renode.Peripherals.SPI
{
    public class Ads1299 : ISPIPeripheral, IGPIOReceiver
    {
        public Ads1299(IMachine machine, string codes)
        {
            this.codes = File.ReadAllBytes(codes);
            clock = new LimitTimer(machine.ClockSource, 16000, this, "conversions", eventEnabled: true);
            clock.LimitReached += Convert;
            Reset();
        }

        public GPIO Drdy { get; } = new GPIO();

        public void Reset()
        {
            registers = new byte[24];
            registers[0] = 0x3E;
            continuous = true;
            clock.Enabled = false;
        }

        public void OnGPIO(int number, bool high)
        {
            selected = !high;
            shifted = 0;
        }

        public byte Transmit(byte data)
        {
            var at = shifted++;
            if(!selected)
            {
                return 0xFF;
            }
            if(at == 0)
            {
                Obey(opcode = data);
            }
            if(opcode == 0)
            {
                return continuous ? frame[at] : (byte)0;
            }
            if(at != 2 || continuous || standby)
            {
                return 0;
            }
            if(opcode >> 5 == 2)
            {
                registers[opcode & 0x1F] = data;
            }
            return registers[opcode & 0x1F];
        }

        public void FinishTransmission()
        {
        }

        private void Obey(byte command)
        {
            standby = command == 0x04 || (standby && command != 0x02);
            if(standby)
            {
                return;
            }
            if(command == 0x06)
            {
                Reset();
            }
            else if(command == 0x08)
            {
                clock.Value = clock.Limit = 1ul << (registers[1] & 7);
                clock.Enabled = true;
            }
            else if(command == 0x10 || command == 0x11)
            {
                continuous = command == 0x10;
            }
        }

        private void Convert()
        {
            frame[0] = 0xC0;
            System.Array.Copy(codes, played, frame, 3, 12);
            played = (played + 12) % codes.Length;
            Drdy.Set(true);
            Drdy.Set(false);
        }

        private readonly byte[] codes, frame = new byte[27];
        private readonly LimitTimer clock;
        private byte[] registers;
        private byte opcode;
        private int played, shifted;
        private bool selected, continuous, standby;
    }
}
