function picture = oscmap_chart(result)
%OSCMAP_CHART An example chart: the regimes of a result with two axes, and its Hopf boundary.
%   OSCMAP_CHART(OSCMAP_LOAD('map.h5')) draws on the current axes, with the study's first axis
%   across, and returns the surface. Copy this file and change it to suit.

if numel(result.info.axes) ~= 2
    error('oscmap:axes', 'this chart needs two axes, and the result has %d', numel(result.info.axes));
end
[across, up] = result.info.axes{:};
[x, x_order] = sort(result.(across));
[y, y_order] = sort(result.(up));

% A surface wants rows along y. It colours the cells between its nodes, so it gets one more of each.
regime = result.regime(x_order, y_order)';
picture = pcolor(cell_edges(x), cell_edges(y), regime([1:end, end], [1:end, end]));
set(picture, 'EdgeColor', 'none');

names = strrep(result.info.meanings.regime, '_', ' ');
colormap([255 255 255; 180 180 180; 198 230 247; 240 168 48; 208 86 28; 98 55 155; 23 20 31; ...
          247 182 221; 228 228 228] / 255);
caxis([-0.5, numel(names) - 0.5]);
set(colorbar(), 'YTick', 0:numel(names) - 1, 'YTickLabel', names, 'Position', [0.72 0.15 0.03 0.75]);
set(gca(), 'Position', [0.13 0.15 0.55 0.75]);

if isfield(result, 'boundaries')
    hold('on');
    if strcmp(result.boundaries.info.along, across)
        plot(result.boundaries.hopf(y_order, :), y, 'k', 'LineWidth', 1.5);
    else
        plot(x, result.boundaries.hopf(x_order, :), 'k', 'LineWidth', 1.5);
    end
    hold('off');
end
axis('tight');
label_axis(result, 'X', across);
label_axis(result, 'Y', up);
title(result.info.title, 'Interpreter', 'none');
end

function edges = cell_edges(centres)
edges = [centres(1); (centres(1:end - 1) + centres(2:end)) / 2; centres(end)];
end

function label_axis(result, side, name)
set(get(gca(), [side 'Label']), 'Interpreter', 'none', ...
    'String', sprintf('%s (%s)', name, result.info.units.(name)));
if strcmp(result.info.spacing.(name), 'log')
    set(gca(), [side 'Scale'], 'log');
end
end
