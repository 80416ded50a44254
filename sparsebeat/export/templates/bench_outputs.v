  // ---- The outputs. Each must have been both low and high by the end.

  reg out_of_reset = 0;
  reg [{{ outputs | length - 1 }}:0] was_low = 0, was_high = 0;
  wire [{{ outputs | length - 1 }}:0] is_low, is_high;
{% for name in outputs %}
  assign {is_low[{{ loop.index0 }}], is_high[{{ loop.index0 }}]} = {(&{{ name }}) === 1'b0, (|{{ name }}) === 1'b1};
{% endfor %}
  always @(posedge clk) if (out_of_reset) {was_low, was_high} <= {was_low | is_low, was_high | is_high};

  task check_activity;
    begin
{% for name in outputs %}
      if (!was_low[{{ loop.index0 }}]) fail("a stuck-high fault of {{ name }}", 1, 0);
{% if name not in idle %}
      if (!was_high[{{ loop.index0 }}]) fail("a stuck-low fault of {{ name }}", 1, 0);
{% endif %}
{% endfor %}
    end
  endtask
{% if timed %}

  // The timing pins are compared in every cycle of every sampled slot, and in the one after it.
  reg [{{ timed | length - 1 }}:0] timing[0:255];
  integer timing_cycles, slot_cycle;

  task expect_timing(input [{{ timed | length - 1 }}:0] pins, input integer cycles);
    repeat (cycles) begin
      timing[timing_cycles] = pins;
      timing_cycles = timing_cycles + 1;
    end
  endtask

  initial forever @(posedge o_samp)
    for (slot_cycle = 0; slot_cycle < timing_cycles && watching; slot_cycle = slot_cycle + 1) begin
      repeat (slot_cycle == 0 ? 1 : CLOCKS) @(negedge clk);
{% for name in timed %}
      if (watching && {{ name }} !== timing[slot_cycle][{{ loop.revindex0 }}]) fail("{{ name }}", {{ name }}, timing[slot_cycle][{{ loop.revindex0 }}]);
{% endfor %}
    end
{% endif %}
{% for strobe, names in strobes.items() %}

  // These pins are added to a checksum at each {{ strobe }}, as often as the golden model has one.
  integer left_{{ strobe }} = 0;
  reg [31:0] {% for name in names %}sum_{{ name }}{{ ", " if not loop.last }}{% endfor %};
  initial forever @(posedge {{ strobe }}) begin
    @(negedge clk);
    if (watching && left_{{ strobe }} > 0{{ " && adc_channel < 4" if strobe == "adc_start" and config.ecg }}) begin
      left_{{ strobe }} = left_{{ strobe }} - 1;
{% for name in names %}
      sum_{{ name }} = sum_{{ name }} * {{ hash_factor }} + {{ name }};
{% endfor %}
    end
  end
{% endfor %}
{% if buses %}

  // The first bytes of the first frame on each sensor's bus are kept.
  reg on_sensors = 0;
{% for name, bus in buses.items() %}
  reg [31:0] {{ name }}_sent = 0;
{% if bus.kind == "spi" %}
  integer {{ name }}_bits = 0;
  initial forever @(posedge {{ name }}_sck)
    if (on_sensors && {{ name }}_cs_n === 0) begin
      if ({{ name }}_bits < {{ bus.bits }}) {{ name }}_sent = {{ "{" + name }}_sent, {{ name }}_mosi};
      {{ name }}_bits = {{ name }}_bits + 1;
    end
{% if name == "light" %}
  always @(negedge light_sck or posedge on_sensors) light_miso <= on_sensors && (8'd{{ bus.identity }} >> 7 - light_bits % 8) % 2;
{% endif %}
{% else %}
  integer {{ name }}_bits = -1;
  always @* {{ "{" + name }}_scl, {{ name }}_sda} = ~{{ "{" + name }}_scl_low, {{ name }}_sda_low};
  initial forever @(negedge {{ name }}_sda) if (on_sensors && {{ name }}_scl && {{ name }}_bits < {{ bus.bits }}) {{ "{" + name }}_sent, {{ name }}_bits} = 0;
  initial forever @(posedge {{ name }}_scl)
    if ({{ name }}_bits >= 0 && {{ name }}_bits < {{ bus.bits }}) begin
      {{ name }}_sent = {{ "{" + name }}_sent, {{ name }}_sda};
      {{ name }}_bits = {{ name }}_bits + 1;
    end
{% endif %}
{% endfor %}
{% endif %}

  task begin_watching;
    begin
      watching = 1;
{% for names in strobes.values() %}
      { {%- for name in names %}sum_{{ name }}{{ ", " if not loop.last }}{% endfor -%} } = 0;
{% endfor %}
    end
  endtask
