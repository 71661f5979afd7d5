-- What GHDL's Verilog gets wrong until it is mended.
library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;

entity operators is
  generic (step : natural := 1; scale : real := 1.0);
  port (clk, rst : in std_logic;
        a, b : in signed(7 downto 0);
        shifted, quotient, modulus, remainder, size, chosen, word, held : out signed(7 downto 0);
        wide : out std_logic_vector(39 downto 0);
        count : out unsigned(3 downto 0));
end;

architecture rtl of operators is
  type words is array (0 to 3) of signed(7 downto 0);
  signal table : words := (x"01", x"02", x"03", x"04");
  signal reg : unsigned(3 downto 0) := x"5";
  signal divisor : signed(7 downto 0) := x"01";
begin
  divisor <= b or x"01";
  shifted <= shift_right(a, to_integer(unsigned(b(1 downto 0))));
  quotient <= resize(a(7 downto 5) / divisor(2 downto 0), 8);
  modulus <= resize(a(7 downto 5) mod divisor(2 downto 0), 8);
  remainder <= resize(a(7 downto 5) rem divisor(2 downto 0), 8);
  size <= abs a;
  with std_logic_vector(b(1 downto 0)) select
    chosen <= a when "00", -a when "01", x"55" when others;
  wide <= x"123456789a" when a(0) = '1' else x"ff0000000f";
  count <= reg;

  process (clk, rst) begin
    if rst = '1' then reg <= x"3";
    elsif rising_edge(clk) then reg <= reg + step * integer(scale);
    end if;
  end process;

  process (clk) begin
    if rising_edge(clk) then
      if a(1) = '1' then table(to_integer(unsigned(b(3 downto 2)))) <= a; end if;
      word <= table(to_integer(unsigned(b(5 downto 4))));
    end if;
  end process;

  process (a, b) begin
    if b(6) = '1' then held <= a; end if;
  end process;
end;
