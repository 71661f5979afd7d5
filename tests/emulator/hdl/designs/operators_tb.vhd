library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;

entity operators_tb is end;

architecture test of operators_tb is
  signal clk, rst : std_logic := '0';
  signal a, b : signed(7 downto 0) := x"41";
begin
  uut : entity work.operators generic map (3, 2.0) port map (clk, rst, a, b);
  process begin
    for n in 1 to 300 loop
      a <= signed(to_unsigned(n * n * 37 mod 251, 8));
      wait for 1 ns;
      b <= signed(to_unsigned(n * 101 mod 256, 8));
      rst <= '1' when n mod 40 = 0 else '0';
      wait for 4 ns; clk <= '1'; wait for 5 ns; clk <= '0';
    end loop;
    wait;
  end process;
end;
