  reg clk = 0, rst_n = 1, running = 1;
  reg watching = 0;  // the core has been started, and not yet stopped
{% for name, width, is_input, init in pins %}
{% set is_reg = is_input and name not in driven %}
  {{ "reg" if is_reg else "wire" }} {{ "[%d:0] " % (width - 1) if width > 1 }}{{ name }}{{ " = %d" % (0 if name == "spi_cs_n" else init) if is_reg }};
{% endfor %}

  {{ top }} dut (
{% for name, _, _, _ in pins %}
      .{{ name }}({{ name }}),
{% endfor %}
      .clk(clk),
      .rst_n(rst_n)
  );

  // The run ends when the clock does, so that no simulator adds a line about $finish.
  initial while (running) #(PERIOD / 2) clk = !clk;
{% if "pclk" in names %}
  always @(clk) pclk = clk;
{% endif %}
{% if "tick" in names %}
  initial while (running) #({{ config.settling_cycles + 4 }} * PERIOD) tick = !tick;
{% endif %}

  task fail(input [8*40:1] what, input [31:0] got, input [31:0] wanted);
    if (running) begin
      $display("FAIL: %0s is %h, and should be %h", what, got, wanted);
      running = 0;
    end
  endtask

  // ---- The host port. Each access begins and ends on a falling edge of the clock.

  reg [31:0] word;
  reg refusing = 0;  // this access must get the bus's error
  integer patience;

  task pause(input integer clocks);
    begin
      #((clocks - 1) * PERIOD + PERIOD / 4) @(negedge clk);
      patience = patience - clocks;
      if (patience < 0) fail("the time left to wait", 0, 1);
    end
  endtask

{% if config.host == "spi" %}
  reg [55:0] frame;

  task exchange(input [55:0] sent);
    begin
      frame = 0;
      while (frame[47:40] !== 8'hA5) begin
        {frame, spi_cs_n} = {sent, 1'b0};
        repeat (56) begin
          spi_mosi = frame[55];
          #4 {frame, spi_sck} = {frame[54:0], spi_miso, 1'b1};
          if (spi_miso_oe !== 1) fail("spi_miso_oe within a frame", spi_miso_oe, 1);
          #4 spi_sck = 0;
        end
        #4 spi_cs_n = 1;
        #4 if (spi_miso_oe !== 0) fail("spi_miso_oe after a frame", spi_miso_oe, 0);
        pause(8);
      end
    end
  endtask

  task access(input write, input [11:0] address, input [31:0] data);
    begin
      exchange({10'd0, write, !write, address, data});
      exchange(0);
      word = frame[31:0];
    end
  endtask
{% elif config.host == "apb" %}
  task access(input write, input [11:0] address, input [31:0] data);
    begin
      {psel, pwrite, paddr, pwdata} = {1'b1, write, address, data};
      pause(1);
      penable = 1;
      #1 while (pready !== 1) pause(1);
      word = prdata;
      if (pslverr !== refusing) fail("pslverr", pslverr, refusing);
      pause(1);
      {psel, penable} = 0;
    end
  endtask
{% elif config.host == "wishbone" %}
  task access(input write, input [11:0] address, input [31:0] data);
    begin
      {wb_cyc, wb_stb, wb_we, wb_sel, wb_adr, wb_dat_w} = {2'b11, write, 4'hF, address, data};
      #1 while (wb_ack !== 1 && wb_err !== 1) pause(1);
      if ({wb_err, wb_ack} !== {refusing, !refusing}) fail("wb_err and wb_ack", {wb_err, wb_ack}, {refusing, !refusing});
      word = wb_dat_r;
      pause(1);
      {wb_cyc, wb_stb} = 0;
      pause(1);
    end
  endtask
{% else %}
  task access(input write, input [11:0] address, input [31:0] data);
    begin
      {s_axi_awaddr, s_axi_araddr, s_axi_wdata, s_axi_wstrb} = {address, address, data, 4'hF};
      {s_axi_awvalid, s_axi_wvalid, s_axi_arvalid} = {write, write, !write};
      #1 while ((write ? s_axi_awready : s_axi_arready) !== 1) pause(1);
      if (write && s_axi_wready !== 1) fail("s_axi_wready", s_axi_wready, 1);
      pause(1);
      {s_axi_awvalid, s_axi_wvalid, s_axi_arvalid, s_axi_bready, s_axi_rready} = 5'b00011;
      while ((write ? s_axi_bvalid : s_axi_rvalid) !== 1) pause(1);
      word = s_axi_rdata;
      if ((write ? s_axi_bresp : s_axi_rresp) !== 2 * refusing)
        fail("the bus's response", write ? s_axi_bresp : s_axi_rresp, 2 * refusing);
      pause(1);
    end
  endtask
{% endif %}

  task write(input [11:0] address, input [31:0] data);
    access(1, address, data);
  endtask

  task check(input [8*40:1] what, input [11:0] address, input [31:0] wanted);
    begin
      access(0, address, 0);
      if (word !== wanted) fail(what, word, wanted);
    end
  endtask

  task reset;
    begin
      patience = {{ hop_cycles }};
      // A simulator needs an edge for an asynchronous reset.
      pause(2);
      rst_n = 0;
{% if config.host == "spi" %}
      spi_cs_n = 1;
{% endif %}
      pause(4);
      rst_n = 1;
      pause(4);
    end
  endtask

  task stop;
    begin
      patience = {{ hop_cycles }} * CLOCKS;
      watching = 0;
      write({{ at.CONTROL }}, HURRY);
      while (active !== 0) pause(1);
      pause(16 * CLOCKS);
    end
  endtask
